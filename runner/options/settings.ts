import type { MachineOptions } from "../../interpreter";

/** The machine's options that flags decide. The others come from the job. */
export type MachineFlags = Omit<MachineOptions, "args" | "env" | "input" | "fuzzInput" | "onlyTest">;

/** Which of the host's variables the program sees. */
export interface EnvironmentRules {
  forward: string[];
  exclude: string[];
  set: Record<string, string>;
}

/** When a search of schedules ends, if it is not complete by then, and what it leaves to others. */
export interface ExploreBudget {
  seconds?: number;
  runs?: number;
  preemptions?: number;
  /** `index` starts at 1. */
  shard?: { index: number; count: number };
}

/** What a list of flags means, as plain data. */
export interface Settings {
  /** Only what the flags changed: lay it over the machine's defaults. `userCrates` adds to the workspace's. */
  machine: Partial<MachineFlags>;
  environment: EnvironmentRules;
  /** For rustc, in order: `-C…`, `-Z…`, `-A…`, `--cfg` and the like. Neither `--target` nor `--edition` is among them. */
  compilerFlags: string[];
  /** Such as `1.99`. */
  rust?: string;
  target?: string;
  edition?: string;
  /** The C files that go with a lone file. */
  cFiles: string[];
  /** For cargo, in order: `--bin`, `-p`, `--features`, `--manifest-path` and the like. A value is a word of its own. */
  cargoArgs: string[];

  /** One run for each seed from `from` up to, but not including, `to`. */
  seeds?: { from: number; to: number };
  /** Whether the remaining seeds of a program still run after one has failed. */
  allSeeds: boolean;
  explore: boolean;
  exploreBudget: ExploreBudget;
  injectPanics: boolean;
  /** For each test, in place of the default budget. */
  injectRuns?: number;
  /** Runs all the tests of a harness in one machine. */
  oneMachine: boolean;
  /** `index` starts at 1. */
  shard?: { index: number; count: number };
  /** How many runs go at once; by default, one for each core. */
  jobs?: number;
  /** For each run, in seconds. */
  timeLimit?: number;
  /** For each run, in MiB. */
  memoryLimit?: number;

  backtrace: "off" | "short" | "full";
  color: "auto" | "always" | "never";
  annotations: "auto" | "always" | "never";
  messageFormat: "human" | "json" | "json-ansi";
  quiet: boolean;
  reports: string[];
  trace?: string;
  profile?: string;
  measureme?: string;
  coverage?: string;
  output?: string;
  yes: boolean;
  /** Whether `clean` removes the toolchain too. */
  toolchain: boolean;
}

export function defaultSettings(): Settings {
  return {
    machine: {},
    environment: { forward: [], exclude: [], set: {} },
    compilerFlags: [],
    cFiles: [],
    cargoArgs: [],
    allSeeds: false,
    explore: false,
    exploreBudget: {},
    injectPanics: false,
    oneMachine: false,
    backtrace: "short",
    color: "auto",
    annotations: "auto",
    messageFormat: "human",
    quiet: false,
    reports: [],
    yes: false,
    toolchain: false,
  };
}

/** The program's whole environment. Under isolation it sees only what was forwarded or set. */
export function programEnvironment(
  settings: Settings,
  host: Readonly<Record<string, string | undefined>>,
): Record<string, string> {
  const { forward, exclude, set } = settings.environment;
  const seen = (name: string): boolean =>
    forward.includes(name) || (settings.machine.isolation === "off" && !exclude.includes(name));
  const inherited = Object.entries(host).filter(
    (entry): entry is [string, string] => entry[1] !== undefined && seen(entry[0]),
  );
  return { ...Object.fromEntries(inherited), ...set };
}
