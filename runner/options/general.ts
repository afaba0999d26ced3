import { machineToggle, machineValue, toggle, valued, type Command, type Option, type OptionGroup } from "./option";
import { panicChoice, withPanicAt } from "./panic-token";
import { schedule } from "./schedule-token";
import type { Settings } from "./settings";
import { choice, integer, oneOf, seconds, seed, seedRange, shard, text } from "./values";

const checking: readonly Command[] = ["run", "test"];
const incidental = { incidental: true };

function dropSchedule({ machine }: Settings): void {
  delete machine.controlled;
  delete machine.schedule;
}

const common: OptionGroup = {
  title: "Checking",
  commands: checking,
  common: true,
  options: [
    machineToggle(
      "--tree-borrows -Zmiri-tree-borrows",
      "Checks aliasing by Tree Borrows instead of Stacked Borrows.",
      { borrows: "tree", preciseInteriorMutability: true, implicitWrites: false, uniqueCustomBoxes: true },
      { setting: "treeBorrows" },
    ),
    machineToggle("--stacked-borrows", "Checks aliasing by Stacked Borrows, whatever an earlier option chose.", {
      borrows: "stacked",
    }),
    machineToggle(
      "--strict-provenance -Zmiri-strict-provenance",
      "Stops at a cast from an integer to a pointer.",
      { provenance: "strict" },
      { setting: "strictProvenance" },
    ),
    machineToggle(
      "--disable-isolation -Zmiri-disable-isolation",
      "Lets the program use the host's files, clock, randomness and environment.",
      { isolation: "off" },
      { setting: "disableIsolation" },
    ),
    machineToggle(
      "--ignore-leaks -Zmiri-ignore-leaks",
      "Reports neither leaked memory nor threads that outlive `main`.",
      { checkLeaks: false, leakBacktraces: false },
      { setting: "ignoreLeaks" },
    ),
    machineToggle(
      "--keep-going",
      "Carries on past aliasing faults, invalid values, misalignment and races, and reports each once.",
      { keepGoing: true },
      { setting: "keepGoing" },
    ),
    valued(
      "--seed -Zmiri-seed",
      seed,
      "Decides schedules, addresses and all other chance. Default 0.",
      (settings, value) => {
        dropSchedule(settings);
        settings.machine.seed = value;
        delete settings.seeds;
      },
      { setting: "seed", perTest: true, incidental: true },
    ),
    valued(
      "--seeds -Zmiri-many-seeds",
      seedRange,
      "Runs once for each seed from A up to but not including B, in parallel, until one fails. `-Zmiri-many-seeds` alone means 0..64.",
      (settings, range) => {
        dropSchedule(settings);
        settings.seeds = range;
        delete settings.machine.seed;
      },
      { implied: "0..64", perTest: true, incidental: true },
    ),
    toggle(
      "--all-seeds -Zmiri-many-seeds-keep-going",
      "Runs the remaining seeds after one has failed.",
      (settings) => (settings.allSeeds = true),
      incidental,
    ),
    toggle(
      "--one-machine",
      "Runs all tests of a harness in one machine, as Miri does. Only this shows races between tests.",
      (settings) => (settings.oneMachine = true),
      { commands: ["test"] },
    ),
    valued(
      "--jobs -j",
      integer("N", 1, 1024),
      "How many runs go at once. By default, one for each core.",
      (settings, jobs) => (settings.jobs = jobs),
      { setting: "jobs", incidental: true },
    ),
    valued(
      "--shard",
      shard,
      "Does only the Kth of N shares of the tests and seeds.",
      (settings, share) => (settings.shard = share),
      incidental,
    ),
  ],
};

const searching = { perTest: true, incidental: true };

const exploring: OptionGroup = {
  title: "Exploring schedules",
  commands: checking,
  common: true,
  options: [
    toggle(
      "--explore",
      "Searches the schedules of each test that starts threads: for 10 seconds, or for up to 60 if the search is about to be complete.",
      (settings) => {
        dropSchedule(settings);
        settings.explore = true;
      },
      searching,
    ),
    valued(
      "--explore-seconds",
      seconds,
      "Ends each search after this long.",
      ({ exploreBudget }, limit) => (exploreBudget.seconds = limit),
      searching,
    ),
    valued(
      "--explore-runs",
      integer("N", 1),
      "Ends each search after N runs, however long they take.",
      ({ exploreBudget }, limit) => (exploreBudget.runs = limit),
      searching,
    ),
    valued(
      "--explore-preemptions",
      integer("N", 0, 1000),
      "Searches just the schedules with up to N preemptions, however long that takes.",
      ({ exploreBudget }, limit) => (exploreBudget.preemptions = limit),
      searching,
    ),
    valued(
      "--explore-shard",
      shard,
      "Does only the Kth of N shares of each search. `mirscope merge` joins their reports.",
      ({ exploreBudget }, share) => (exploreBudget.shard = share),
      incidental,
    ),
    valued(
      "--schedule",
      schedule,
      "Repeats the run that `--explore` has printed this token for.",
      (settings, { seed, ...given }) => {
        Object.assign(settings.machine, { seed, controlled: true, schedule: given });
        settings.explore = false;
        delete settings.seeds;
      },
      searching,
    ),
  ],
};

const injecting: OptionGroup = {
  title: "Injecting panics",
  commands: checking,
  common: true,
  options: [
    toggle(
      "--inject-panics",
      "After each test, also tries a panic wherever a library calls code that the test chose, and reports the undefined behaviour that follows.",
      (settings) => {
        delete settings.machine.injectsPanics;
        delete settings.machine.panicAt;
        settings.injectPanics = true;
      },
      { ...incidental, commands: [...checking, "export"] },
    ),
    valued(
      "--inject-runs",
      integer("N", 1),
      "Tries up to N panics in each test, however long that takes.",
      (settings, runs) => (settings.injectRuns = runs),
      searching,
    ),
    valued(
      "--panic-at",
      panicChoice,
      "Repeats the run that `--inject-panics` has printed this token for.",
      (settings, choice) => {
        Object.assign(settings.machine, withPanicAt(choice));
        settings.injectPanics = settings.explore = false;
      },
      incidental,
    ),
  ],
};

const limits: OptionGroup = {
  title: "Limits",
  commands: checking,
  common: true,
  options: [
    machineValue("--max-steps", "maxSteps", integer("N", 1), "Ends a run without a verdict after N basic blocks.", {
      setting: "maxSteps",
    }),
    valued(
      "--time-limit",
      seconds,
      "Ends a run without a verdict after this many seconds of wall time. Building and waiting for a slow reader do not count.",
      (settings, limit) => (settings.timeLimit = limit),
      { setting: "timeLimit", perTest: true },
    ),
    valued(
      "--memory-limit",
      integer("MIB", 32, 2 ** 24),
      "Ends a run without a verdict when checking it takes more than this many MiB.",
      (settings, limit) => (settings.memoryLimit = limit),
      { setting: "memoryLimit" },
    ),
  ],
};

const output: OptionGroup = {
  title: "Output and set-up",
  commands: checking,
  common: true,
  options: [
    valued(
      "--report",
      text("FILE"),
      "Writes the results as JSON; as SARIF when FILE ends in `.sarif`, as JUnit in `.xml`. May be repeated.",
      ({ reports }, file) => reports.push(file),
      { commands: [...checking, "merge"], incidental: true },
    ),
    valued(
      "--message-format",
      oneOf("FORMAT", { human: "human", json: "json", "json-diagnostic-rendered-ansi": "json-ansi" } as const),
      "With `json`, standard output has cargo's JSON messages, and each finding as a `compiler-message`. `json-diagnostic-rendered-ansi` adds colours. Default `human`.",
      (settings, format) => (settings.messageFormat = format),
      incidental,
    ),
    valued(
      "--backtrace -Zmiri-backtrace",
      oneOf("0|1|full", { 0: "off", 1: "short", full: "full" } as const),
      "`0` shows no backtraces, `1` (the default) folds the frames of the standard library and of dependencies, `full` shows every frame.",
      (settings, style) => (settings.backtrace = style),
      { commands: [...checking, "merge"] },
    ),
    valued(
      "--color",
      choice("WHEN", "auto", "always", "never"),
      "`always`, `never`, or `auto`: on a terminal, unless `NO_COLOR` is set.",
      (settings, when) => (settings.color = when),
      { commands: [...checking, "export", "merge"], incidental: true, commandLineOnly: true },
    ),
    toggle("--quiet -q", "Shows no progress, and one character for each test.", (settings) => (settings.quiet = true), {
      commands: [...checking, "export", "setup"],
      incidental: true,
    }),
    valued(
      "--annotations",
      choice("WHEN", "auto", "always", "never"),
      "Also prints findings as GitHub annotations: `always`, `never`, or `auto`: under GitHub Actions.",
      (settings, when) => (settings.annotations = when),
      { commands: [...checking, "merge"], incidental: true, commandLineOnly: true },
    ),
    toggle("--toolchain", "Also removes what set-up built.", (settings) => (settings.toolchain = true), {
      commands: ["clean"],
    }),
    valued(
      "--output -o",
      text("FILE"),
      "Where to write. By default, the source's name with `.mir`, in this folder.",
      (settings, file) => (settings.output = file),
      { commands: ["export"] },
    ),
    toggle(
      "--yes -y",
      "Sets up the toolchain, if that is needed, without asking.",
      (settings) => (settings.yes = true),
      {
        commands: [...checking, "export", "setup"],
        incidental: true,
        commandLineOnly: true,
      },
    ),
  ],
};

function measurement(
  name: string,
  key: "trace" | "profile" | "measureme" | "coverage",
  value: string,
  help: string,
): Option {
  const traits = { ...incidental, commandLineOnly: key !== "coverage" };
  return valued(name, text(value), help, (settings, path) => (settings[key] = path), traits);
}

const measurements: OptionGroup = {
  title: "Coverage and profiles",
  commands: checking,
  common: true,
  options: [
    measurement(
      "--coverage",
      "coverage",
      "FILE",
      "Writes line coverage as LCOV, and lists the `unsafe` blocks that no run reached.",
    ),
    measurement(
      "--trace",
      "trace",
      "FILE",
      "Writes the program's calls, with their times, as a trace that Perfetto opens.",
    ),
    measurement("--cpu-profile", "profile", "FILE", "Writes where the program takes its steps, as a `.cpuprofile`."),
    measurement("-Zmiri-measureme", "measureme", "FOLDER", "Writes a profile for measureme's tools into this folder."),
  ],
};

export const generalGroups: readonly OptionGroup[] = [common, exploring, injecting, limits, output, measurements];
