/** What each option means to the compiler and the optimiser. A new option does not compile until it is listed here. */
import type { MachineOptions } from "./options";

interface Effect<Setting> {
  /** Generated code or links depend on it, so it is part of the code cache's options key. */
  readonly changesCode?: true;
  /** Whether fused code behaves as plain code does under this setting. Without it, that is so under all. */
  allowsOptimizer?(setting: Setting): boolean;
}

/**
 * The option is read only by code that both tiers call. The tracking options install an observer or a hook, and fused
 * code stays out while there is one.
 */
const NONE = {};

const effects = {
  borrows: { changesCode: true },
  preciseInteriorMutability: { allowsOptimizer: (on) => on },
  implicitWrites: { allowsOptimizer: (on) => !on },
  uniqueCustomBoxes: { changesCode: true },
  validation: { changesCode: true, allowsOptimizer: (mode) => mode === "on" },
  checkAbi: { changesCode: true },
  useIntrinsicFallbacks: { changesCode: true },
  nativeLibraries: { changesCode: true, allowsOptimizer: (paths) => paths.length === 0 },
  trackCalls: { changesCode: true },
  keepGoing: { allowsOptimizer: (on) => !on },
  shortcuts: { changesCode: true, allowsOptimizer: (on) => on },
  fuseAfter: { changesCode: true, allowsOptimizer: (runs) => runs > 0 },
  compileAfter: { changesCode: true },
  controlled: { changesCode: true },
  schedule: NONE,
  injectsPanics: { changesCode: true, allowsOptimizer: (on) => !on },
  panicAt: NONE,
  args: NONE,
  env: NONE,
  input: NONE,
  fuzzInput: NONE,
  seed: NONE,
  onlyTest: NONE,
  userCrates: NONE,
  alignment: NONE,
  provenance: NONE,
  checkLeaks: NONE,
  leakBacktraces: NONE,
  checkEndlessLoops: NONE,
  collectEvery: NONE,
  addressReuseRate: NONE,
  addressReuseAcrossThreadsRate: NONE,
  floatNondeterminism: NONE,
  floatError: NONE,
  detectRaces: NONE,
  weakMemory: NONE,
  preemptionRate: NONE,
  fixedSchedule: NONE,
  weakExchangeFailureRate: NONE,
  cpus: NONE,
  isolation: NONE,
  muteOutput: NONE,
  shortReadsAndWrites: NONE,
  pageSize: NONE,
  panicOnUnsupported: NONE,
  trackTags: NONE,
  trackAllocations: NONE,
  trackAllocationAccesses: NONE,
  trackWeakLoads: NONE,
  progressEvery: NONE,
  maxSteps: NONE,
} as const satisfies { [Name in keyof MachineOptions]: Effect<MachineOptions[Name]> };

type Name = keyof MachineOptions;
type CompileName = { [Each in Name]: (typeof effects)[Each] extends { changesCode: true } ? Each : never }[Name];

export type CompileOptions = Pick<MachineOptions, CompileName>;

const all = Object.entries(effects) as [Name, Effect<unknown>][];

export function compileOptionsOf(options: MachineOptions): CompileOptions {
  const entries = all.flatMap(([name, { changesCode }]) => (changesCode ? [[name, options[name]]] : []));
  return Object.fromEntries(entries) as CompileOptions;
}

/** Whether a run may use fused code. Given only some options, whether any run with those may. */
export function mayOptimize(options: Partial<MachineOptions>): boolean {
  return all.every(([name, effect]) => !(name in options) || (effect.allowsOptimizer?.(options[name]) ?? true));
}
