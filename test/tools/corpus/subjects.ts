/** Test suites that others wrote, and how each is run. */

export interface Subject {
  name: string;
  version: string;
  /** For a package of the Rust source: the folders of `library` that it needs. Others come from the registry. */
  library?: string[];
  /** For `mirscope test`. */
  args: string[];
  /** How many shards it is run in. An interruption loses only the one under way. */
  pieces?: number;
  /** Variables that cut its property tests down to the few cases that are usual under Miri. `--native-size` leaves them out. */
  fewCases?: Record<string, string>;
  /** Names another way of running it, whose results are kept apart. */
  variant?: string;
  /** Dev-dependencies that only its benchmarks use, and that would take longer to build than its tests to run. */
  unused?: string[];
  /** Dev-dependencies that its tests need, and that publishing dropped or locked at too old a version. */
  needed?: Record<string, string>;
  /** The tests that do not pass under Miri either, by the start of their names, and how they end under both. */
  confirmed?: Record<string, "finding" | "failed" | "unsupported" | "limit">;
}

type Details = Partial<Subject>;

/** rustc's own CI runs these two with strict provenance. */
function standard(name: string, others: string[], pieces: number, release: string): Subject {
  return {
    name,
    version: release,
    library: [name, ...others],
    args: ["--tests", "--strict-provenance"],
    pieces,
  };
}

function withDocTests(name: string, version: string, details: Details = {}): Subject {
  return { name, version, args: [], ...details };
}

function testsOnly(name: string, version: string, { args = [], ...details }: Details = {}): Subject {
  return { name, version, args: ["--tests", ...args], ...details };
}

const unused = ["criterion"];
const forBrowsers = ["wasm-bindgen-test", "wasm-bindgen"];
const onHost = "--disable-isolation";
/** For tests that compare inexact results exactly. Under Miri too, the seed decides which of them fail without it. */
const exactFloats = "-Zmiri-deterministic-floats";
const quickcheck = { QUICKCHECK_TESTS: "5" };
const proptest = { PROPTEST_CASES: "4" };

const tokioFiles = [
  ...["basic", "threaded"].map((name) => `rt_${name}`),
  ...["broadcast", "mpsc", "mutex", "notify", "oneshot", "rwlock", "semaphore", "watch"].map((name) => `sync_${name}`),
  ...["abort", "blocking", "join_set", "local_set"].map((name) => `task_${name}`),
  ...["interval", "sleep", "timeout"].map((name) => `time_${name}`),
  "macros_select",
];

/** The standard library's tests are those of the release of Rust that runs them. */
export function subjectsFor(release: string): Subject[] {
  return [standard("coretests", [], 8, release), standard("alloctests", ["alloc/src"], 8, release), ...crates];
}

const crates: readonly Subject[] = [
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

  // The rest were chosen for variety, not for unsafe code. Parsers and text:
  testsOnly("nom", "8.0.0", { needed: { "nom-language": "0.1" }, args: [onHost], fewCases: proptest }),
  // Its lock file has a psm from before that crate kept its assembly from Miri.
  testsOnly("pest", "2.9.7", { unused: [...unused, "miette"], needed: { psm: "0.1.32" } }),
  testsOnly("httparse", "1.10.1", { unused }),
  testsOnly("url", "2.5.9", { unused: [...forBrowsers, "bencher"], args: [onHost] }),
  testsOnly("roxmltree", "0.21.3", { args: [onHost] }),
  testsOnly("regex-syntax", "0.8.12"),
  testsOnly("textwrap", "0.16.4", { args: [onHost] }),
  // Serialisation:
  testsOnly("serde_json", "1.0.157"),
  // Its other tests start the examples as processes.
  testsOnly("csv", "1.4.0", { confirmed: { cookbook_: "unsupported", tutorial_: "unsupported" } }),
  testsOnly("postcard", "1.2.0", { unused, args: ["--features=use-std"] }),
  testsOnly("ron", "0.12.3", { args: [onHost], confirmed: { value_number_suffix_roundtrip: "failed" } }),
  testsOnly("uuid", "1.29.3", { unused: [...forBrowsers, "gungraun"], args: ["--features=v4,v5,v7,serde"] }),
  // Compression:
  testsOnly("miniz_oxide", "0.9.1"),
  testsOnly("flate2", "1.1.11", { args: [onHost], fewCases: quickcheck }),
  // Two tests insist on an instruction that the target does not enable.
  testsOnly("crc32fast", "1.5.6", {
    unused,
    fewCases: quickcheck,
    confirmed: { "specialized::pclmulqdq::test::check_": "failed" },
  }),
  // Numbers and linear algebra:
  testsOnly("num-bigint", "0.5.1", { confirmed: { test_convert_f: "failed" } }),
  testsOnly("num-rational", "0.4.2", { args: [exactFloats] }),
  testsOnly("bigdecimal", "0.4.11", { confirmed: { "impl_num::test::to_f64::": "failed" } }),
  testsOnly("ndarray", "0.17.2", { fewCases: quickcheck }),
  // `swap_elements` borrows one matrix mutably twice.
  testsOnly("cgmath", "0.18.0", {
    args: [exactFloats],
    confirmed: Object.fromEntries([2, 3, 4].map((size) => [`matrix${size}::test_transpose_self`, "finding"])),
  }),
  testsOnly("euclid", "0.22.14", { args: [exactFloats] }),
  testsOnly("rand", "0.10.5"),
  // Iterators and async:
  testsOnly("itertools", "0.16.0", { unused, fewCases: quickcheck }),
  testsOnly("futures", "0.3.34", {
    args: ["--features=thread-pool,io-compat", "--ignore-leaks"],
    needed: { "futures-test": "0.3" },
  }),
  testsOnly("async-channel", "2.5.0", { unused: forBrowsers }),
  testsOnly("async-task", "4.8.0"),
  testsOnly("async-lock", "3.5.0", { unused: forBrowsers }),
  testsOnly("event-listener", "5.4.2", { unused: [...unused, ...forBrowsers] }),
  // Each of its many test files takes seconds to export. `test/e2e/cargo/tokio.test.ts` has those for the network.
  {
    name: "tokio",
    version: "1.54.2",
    args: ["--features=full,test-util", ...tokioFiles.map((file) => `--test=${file}`)],
    unused: [
      ...forBrowsers,
      "async-stream",
      "futures-concurrency",
      "mockall",
      "nix",
      "proptest",
      "tracing-mock",
      "mio-aio",
      "backtrace",
    ],
    // It opens a socket, which isolation forbids.
    confirmed: { spawn_shutdown: "unsupported" },
  },
  // Property tests:
  // Six of its modules. All 1,520 tests would take half an hour.
  testsOnly("proptest", "1.12.0", {
    args: [onHost, "bool::test", "char::test", "option::test", "result::test", "sugar::", "tuple::test"],
    fewCases: { ...proptest, PROPTEST_MAX_SHRINK_ITERS: "1024" },
    confirmed: { "sugar::test_timeout::test_name_set_correctly_for_fork": "unsupported" },
  }),
  testsOnly("quickcheck", "1.1.0", { args: [onHost], fewCases: quickcheck }),
  testsOnly("arbitrary", "1.5.0"),
  // Concurrent collections:
  testsOnly("dashmap", "7.0.0-rc2"),
  // Its tests expect a weak compare-exchange to succeed.
  testsOnly("crossbeam-deque", "0.8.8", {
    args: ["--tree-borrows", "--ignore-leaks", "-Zmiri-compare-exchange-weak-failure-rate=0"],
  }),
  testsOnly("arc-swap", "1.9.5", { unused, args: [onHost], fewCases: proptest }),
  testsOnly("boxcar", "0.2.14", { unused }),
  testsOnly("concurrent-queue", "2.5.0", { unused: [...unused, ...forBrowsers] }),
  // Three tests measure the stack, or start a process to overflow it.
  testsOnly("rayon-core", "1.13.0", {
    args: ["--tree-borrows", "--ignore-leaks"],
    confirmed: {
      "scope::test::linear_stack_growth": "failed",
      "thread_pool::test::failed_thread_stack": "failed",
      stack_overflow_crash: "unsupported",
    },
  }),
  // Others:
  testsOnly("petgraph", "0.8.3"),
  // Its tests expect each read and write of a file to be whole.
  testsOnly("tempfile", "3.27.0", { args: [onHost, "-Zmiri-no-short-fd-operations"] }),
];
