import { machineList, machineToggle, machineValue, toggle, valued, type Option, type OptionGroup } from "./option";
import { assignment, choice, integer, listOf, pageSize, rate, text } from "./values";

function group(title: string, options: Option[]): OptionGroup {
  return { title, commands: ["run", "test"], common: false, options };
}

const ids = listOf(integer("ID", 1));
const steps = integer("STEPS", 0);
const perTest = { perTest: true };
const runsBeforeTracing = { off: 0, on: 600, eager: 1 };

const checks = group("Checks", [
  machineToggle("-Zmiri-disable-stacked-borrows", "Checks no aliasing rules, of either model.", { borrows: "off" }),
  toggle(
    "-Zmiri-tree-borrows-no-precise-interior-mut",
    "Under Tree Borrows, treats all of a value as interior-mutable when any part of it is.",
    ({ machine }) => (machine.preciseInteriorMutability = false),
    perTest,
  ),
  toggle(
    "-Zmiri-tree-borrows-implicit-writes",
    "Under Tree Borrows, a function counts as writing to each `&mut` or `Box` argument on entry.",
    ({ machine }) => (machine.implicitWrites = true),
    perTest,
  ),
  toggle(
    "-Zmiri-tree-borrows-relax-custom-allocator-uniqueness",
    "Under Tree Borrows, a `Box` with an allocator of its own need not be unique.",
    ({ machine }) => (machine.uniqueCustomBoxes = false),
    perTest,
  ),
  machineToggle(
    "-Zmiri-disable-validation",
    "Does not check that values are valid for their type. From Rust 1.99 on, it also turns the aliasing rules off.",
    { validation: "off" },
  ),
  machineToggle("-Zmiri-recursive-validation", "Also checks the value behind each reference, one level deep.", {
    validation: "recursive",
  }),
  machineToggle("-Zmiri-disable-alignment-check", "Does not check alignment.", { alignment: "off" }),
  machineToggle(
    "-Zmiri-symbolic-alignment-check",
    "Judges alignment by what an allocation asked for, so a lucky address hides nothing. Code that aligns pointers by hand may be accused wrongly.",
    { alignment: "symbolic" },
    { setting: "symbolicAlignment" },
  ),
  machineToggle("-Zmiri-permissive-provenance", "Allows casts from integers to pointers without a warning.", {
    provenance: "permissive",
  }),
  machineToggle("-Zmiri-disable-leak-backtraces", "Reports leaks without the backtrace of their allocation.", {
    leakBacktraces: false,
  }),
  machineToggle("-Zmiri-disable-data-race-detector", "Does not look for data races, and turns weak memory off.", {
    detectRaces: false,
    weakMemory: false,
  }),
  machineValue(
    "-Zmiri-provenance-gc -Zmiri-tag-gc",
    "collectEvery",
    steps,
    "The fewest steps between two collections of unreachable tags; 0 never collects. Default 10000.",
  ),
  machineToggle("--ignore-endless-loops", "Does not try to prove that a loop never ends.", {
    checkEndlessLoops: false,
  }),
  valued(
    "--optimizer",
    choice("WHEN", "off", "on", "eager"),
    "Whether hot code is traced: never (`off`), when hot (`on`, the default), or at once (`eager`). No verdict depends on it.",
    ({ machine }, when) => (machine.fuseAfter = runsBeforeTracing[when]),
    perTest,
  ),
  machineToggle("-Zmiri-force-intrinsic-fallback", "Runs an intrinsic's Rust body where it has one.", {
    useIntrinsicFallbacks: true,
  }),
]);

const chance = group("Threads and chance", [
  machineValue(
    "-Zmiri-preemption-rate",
    "preemptionRate",
    rate,
    "The chance, at each step, that the running thread is preempted. By default it goes by the seed, from 0.0003 to 0.1, and is 0.01 for seed 0.",
  ),
  machineToggle("-Zmiri-fixed-schedule", "Never preempts, and picks the next thread in turn.", { fixedSchedule: true }),
  machineToggle(
    "-Zmiri-deterministic-concurrency",
    "Takes all chance out of threads: a fixed schedule, no weak memory, no spurious failures, no address reuse across threads.",
    { fixedSchedule: true, addressReuseAcrossThreadsRate: 0, weakExchangeFailureRate: 0, weakMemory: false },
  ),
  machineToggle("-Zmiri-disable-weak-memory-emulation", "Atomic loads always see the latest store.", {
    weakMemory: false,
  }),
  machineValue(
    "-Zmiri-compare-exchange-weak-failure-rate",
    "weakExchangeFailureRate",
    rate,
    "The chance that `compare_exchange_weak` fails spuriously. Default 0.8.",
  ),
  machineValue("-Zmiri-num-cpus", "cpus", integer("N", 1, 1024), "How many CPUs the program is told of. Default 1."),
  machineValue(
    "-Zmiri-address-reuse-rate",
    "addressReuseRate",
    rate,
    "The chance that a freed heap address is kept for reuse, and that an allocation takes one. Default 0.5.",
  ),
  machineValue(
    "-Zmiri-address-reuse-cross-thread-rate",
    "addressReuseAcrossThreadsRate",
    rate,
    "The chance that reuse also considers addresses that another thread freed. Default 0.1.",
  ),
  machineToggle(
    "-Zmiri-deterministic-floats",
    "Fixes NaN payloads, signs of zero and the results of inexact functions.",
    {
      floatNondeterminism: false,
    },
  ),
  machineToggle("-Zmiri-no-extra-rounding-error", "Adds no error to inexact float functions.", { floatError: "none" }),
  machineToggle("-Zmiri-max-extra-rounding-error", "Adds the largest error to them, with a random sign.", {
    floatError: "max",
  }),
]);

const host = group("The host", [
  machineValue(
    "-Zmiri-isolation-error",
    "isolation",
    choice("ACTION", "abort", "hide", "warn", "warn-nobacktrace"),
    "Turns isolation on, and says what reaching for the host does: `abort` (the default) stops without a verdict; the others make the call fail, with or without a warning.",
  ),
  valued(
    "-Zmiri-env-forward",
    text("NAME"),
    "Shows the program this variable of the host, also under isolation.",
    ({ environment }, name) => environment.forward.push(name),
    perTest,
  ),
  valued(
    "-Zmiri-env-set",
    assignment,
    "Sets a variable for the program, over the host's.",
    ({ environment }, [name, value]) => (environment.set = { ...environment.set, [name]: value }),
    perTest,
  ),
  machineToggle("-Zmiri-mute-stdout-stderr", "Discards what the program prints.", { muteOutput: true }),
  machineToggle("-Zmiri-no-short-fd-operations", "Never cuts a `read` or `write` short on purpose.", {
    shortReadsAndWrites: false,
  }),
  machineValue("-Zmiri-force-page-size", "pageSize", pageSize, "The page size that the program sees, in KiB."),
  machineList(
    "-Zmiri-native-lib",
    "nativeLibraries",
    { ...text("PATH"), parse: (path) => (path ? [path] : undefined) },
    "Lets the program call this shared library, or each file in this folder. What native code does is not checked.",
  ),
]);

const tracking = group("Tracking", [
  machineList(
    "-Zmiri-track-pointer-tag",
    "trackTags",
    ids,
    "Notes where these tags are created and where they are invalidated.",
  ),
  machineList("-Zmiri-track-alloc-id", "trackAllocations", ids, "Notes where these allocations are made and freed."),
  machineToggle("-Zmiri-track-alloc-accesses", "Also notes each read and write of a tracked allocation.", {
    trackAllocationAccesses: true,
  }),
  machineToggle("-Zmiri-track-weak-memory-loads", "Notes each atomic load that returns a stale value.", {
    trackWeakLoads: true,
  }),
  machineValue(
    "-Zmiri-report-progress",
    "progressEvery",
    steps,
    "Prints a backtrace every so many steps, 1000000 unless given.",
    { implied: "1000000" },
  ),
  machineList(
    "-Zmiri-user-relevant-crates",
    "userCrates",
    listOf(text("CRATE")),
    "Counts these crates as yours, besides the workspace's, when a finding is placed.",
  ),
]);

function alwaysOn(name: string, check: string, implied?: string): Option {
  const note = `changes nothing: ${check} always`;
  const help = `Accepted with a note: ${check} always.`;
  return implied === undefined
    ? toggle(name, help, () => {}, { note, perTest: true })
    : valued(name, choice("WHICH", "all", "none", "scalar"), help, () => {}, { note, implied, perTest: true });
}

const older = group("Flags of older versions of Miri", [
  machineToggle("-Zmiri-panic-on-unsupported", "An unknown foreign function panics instead of ending the run.", {
    panicOnUnsupported: true,
  }),
  machineToggle("-Zmiri-disable-abi-check", "Does not check that caller and callee agree on the calling convention.", {
    checkAbi: false,
  }),
  machineList("-Zmiri-track-call-id", "trackCalls", ids, "Notes where the calls with these numbers start."),
  valued(
    "-Zmiri-env-exclude",
    text("NAME"),
    "Hides this variable of the host when isolation is off, unless it is forwarded.",
    ({ environment }, name) => environment.exclude.push(name),
    perTest,
  ),
  alwaysOn("-Zmiri-tag-raw-pointers -Zmiri-track-raw-pointers", "raw pointers are tagged"),
  alwaysOn("-Zmiri-check-number-validity", "numbers are checked for validity"),
  alwaysOn("-Zmiri-retag-fields", "every field is retagged", "all"),
]);

function refused(name: string, help: string): Option {
  return toggle(name, help, () => {}, { refused: help });
}

const unsupported = group("Unsupported", [
  refused("-Zmiri-genmc", "mirscope has no GenMC model checker; `--explore` searches the schedules instead."),
  refused("-Zmiri-native-lib-enable-tracing", "mirscope does not trace what native code reads and writes."),
]);

export const machineGroups: readonly OptionGroup[] = [checks, chance, host, tracking, older, unsupported];
