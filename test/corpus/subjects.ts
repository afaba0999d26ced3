/** Test suites that others wrote, and how each is run. */
import { rustVersion } from "../../exporter/paths";

export interface Subject {
  name: string;
  version: string;
  /** For a package of the Rust source: the folders of `library` that it needs. Others come from the registry. */
  library?: string[];
  /** For `mirscope test`. */
  args: string[];
  /** How many shards it is run in. An interruption loses only the one under way. */
  pieces?: number;
  /** Dev-dependencies that only its benchmarks use, and that would take longer to build than its tests to run. */
  unused?: string[];
  /** The tests that do not pass under Miri either, by the start of their names, and how they end under both. */
  confirmed?: Record<string, "finding" | "failed" | "unsupported">;
}

type Details = Partial<Subject>;

/** rustc's own CI runs these two with strict provenance. */
function standard(name: string, others: string[], pieces: number): Subject {
  return { name, version: rustVersion, library: [name, ...others], args: ["--tests", "--strict-provenance"], pieces };
}

function withDocTests(name: string, version: string, details: Details = {}): Subject {
  return { name, version, args: [], ...details };
}

function testsOnly(name: string, version: string, { args = [], ...details }: Details = {}): Subject {
  return { name, version, args: ["--tests", ...args], ...details };
}

const unused = ["criterion"];

export const subjects: readonly Subject[] = [
  standard("coretests", [], 8),
  standard("alloctests", ["alloc/src"], 8),
  testsOnly("anyhow", "1.0.105"),
  testsOnly("arrayvec", "0.7.9"),
  withDocTests("atomic_refcell", "0.1.14"),
  withDocTests("bumpalo", "3.20.4", {
    args: ["--features=collections,boxed"],
    unused: [...unused, "rayon", "rayon-core"],
    // These examples put strings in an arena, which drops nothing.
    confirmed: {
      "src/lib.rs - Bump<MIN_ALIGN>::alloc_slice_clone ": "finding",
      "src/lib.rs - Bump<MIN_ALIGN>::alloc_slice_fill_clone ": "finding",
    },
  }),
  withDocTests("bytemuck", "1.25.2"),
  testsOnly("byteorder", "1.5.1"),
  testsOnly("bytes", "1.12.2"),
  testsOnly("crossbeam-queue", "0.3.14"),
  testsOnly("crossbeam-utils", "0.8.23"),
  withDocTests("either", "1.19.0"),
  withDocTests("fnv", "1.0.7"),
  testsOnly("half", "2.7.1", { unused }),
  testsOnly("hashbrown", "0.17.2", { unused }),
  // Its build script takes a compiler that generates no code for one that accepts ARM's inline assembly.
  testsOnly("heapless", "0.9.4", { confirmed: { pool: "unsupported" } }),
  // That test leaks on purpose.
  testsOnly("http", "1.6.0", { confirmed: { drain_forget: "finding" } }),
  testsOnly("indexmap", "2.15.0"),
  testsOnly("itoa", "1.0.19", { unused }),
  withDocTests("lru", "0.19.2"),
  testsOnly("memchr", "2.8.4"),
  withDocTests("memoffset", "0.9.1"),
  testsOnly("once_cell", "1.21.4"),
  testsOnly("parking_lot", "0.13.0"),
  withDocTests("rustc-hash", "2.1.5"),
  testsOnly("ryu", "1.0.23", { unused }),
  withDocTests("scopeguard", "1.2.0"),
  withDocTests("self_cell", "1.3.0"),
  testsOnly("semver", "1.0.28", { unused }),
  testsOnly("slab", "0.4.12"),
  testsOnly("smallvec", "1.16.6"),
  testsOnly("spin", "0.12.3", { unused }),
  withDocTests("thin-vec", "0.2.21"),
  withDocTests("thread_local", "1.1.10"),
];
