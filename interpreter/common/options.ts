import type { Schedule } from "./schedule";

/** One injected panic. */
export interface PanicChoice {
  /** Counts the calls that can be made to panic, from 1. */
  readonly point: number;
  /** Whether the client code catches it and goes on. */
  readonly isCaught: boolean;
}

/** Everything that steers a run, as plain data. The defaults are Miri's. */
export interface MachineOptions {
  /** The program's arguments, with its name first. */
  args: string[];
  /** The program's whole environment. */
  env: Record<string, string>;
  /** All of standard input, which the program may then read while it is isolated. With null it is the host's. */
  input: Uint8Array | null;
  /** Unless it is null, the program is a fuzz target for libFuzzer, and is called with these bytes. */
  fuzzInput: Uint8Array | null;
  seed: bigint;
  /** For a test harness, the index in `Module.tests` of the one test that libtest is shown; null shows it all. */
  onlyTest: number | null;
  /** Crates whose frames count as the user's, besides the one that was exported. */
  userCrates: string[];

  borrows: "stacked" | "tree" | "off";
  preciseInteriorMutability: boolean;
  /** Under Tree Borrows, whether a function writes to each `&mut` or box argument on entry. */
  implicitWrites: boolean;
  /** Under Tree Borrows, false exempts a box with an allocator of its own from the rules. */
  uniqueCustomBoxes: boolean;
  validation: "on" | "off" | "recursive";
  alignment: "address" | "symbolic" | "off";
  provenance: "default" | "permissive" | "strict";
  checkAbi: boolean;
  checkLeaks: boolean;
  leakBacktraces: boolean;
  checkEndlessLoops: boolean;
  /** The fewest steps between two collections of tags; 0 never collects. */
  collectEvery: number;
  addressReuseRate: number;
  addressReuseAcrossThreadsRate: number;
  useIntrinsicFallbacks: boolean;

  /** Whether NaN payloads, signs of zero and inexact functions may vary. */
  floatNondeterminism: boolean;
  floatError: "random" | "none" | "max";

  detectRaces: boolean;
  weakMemory: boolean;
  preemptionRate: number;
  fixedSchedule: boolean;
  weakExchangeFailureRate: number;
  cpus: number;
  /** Whether threads switch only at visible operations, and as the `schedule` or a search says. */
  controlled: boolean;
  schedule: Schedule | null;
  /** Whether the calls that can be made to panic are counted, for `panicAt` or a search. */
  injectsPanics: boolean;
  panicAt: PanicChoice | null;

  /** `off` lets the program reach the host; the others say what happens when it tries. */
  isolation: "off" | "abort" | "hide" | "warn" | "warn-nobacktrace";
  muteOutput: boolean;
  shortReadsAndWrites: boolean;
  /** In bytes; null takes the target's. */
  pageSize: number | null;
  nativeLibraries: string[];
  panicOnUnsupported: boolean;

  trackTags: number[];
  trackAllocations: number[];
  trackAllocationAccesses: boolean;
  trackCalls: number[];
  trackWeakLoads: boolean;
  /** Steps between two progress notes; 0 gives none. */
  progressEvery: number;

  keepGoing: boolean;
  /** 0 is no limit. */
  maxSteps: number;
  /** Tests turn this off to compare each shortcut with the plain way. No verdict depends on it. */
  shortcuts: boolean;
  /** How often a function or a loop runs before it is fused: 0 never fuses, and 1 fuses all that can be. */
  fuseAfter: number;
  /** How many calls and rounds a function is interpreted for, before it is written as JavaScript. Fusing all makes it 0. */
  compileAfter: number;
}

export const defaultOptions: Readonly<MachineOptions> = {
  args: ["main"],
  env: {},
  input: null,
  fuzzInput: null,
  seed: 0n,
  onlyTest: null,
  userCrates: [],
  borrows: "stacked",
  preciseInteriorMutability: true,
  implicitWrites: false,
  uniqueCustomBoxes: true,
  validation: "on",
  alignment: "address",
  provenance: "default",
  checkAbi: true,
  checkLeaks: true,
  leakBacktraces: true,
  checkEndlessLoops: true,
  collectEvery: 1_000_000,
  addressReuseRate: 0.5,
  addressReuseAcrossThreadsRate: 0.1,
  useIntrinsicFallbacks: false,
  floatNondeterminism: true,
  floatError: "random",
  detectRaces: true,
  weakMemory: true,
  preemptionRate: 0.01,
  fixedSchedule: false,
  weakExchangeFailureRate: 0.8,
  cpus: 1,
  controlled: false,
  schedule: null,
  injectsPanics: false,
  panicAt: null,
  isolation: "abort",
  muteOutput: false,
  shortReadsAndWrites: true,
  pageSize: null,
  nativeLibraries: [],
  panicOnUnsupported: false,
  trackTags: [],
  trackAllocations: [],
  trackAllocationAccesses: false,
  trackCalls: [],
  trackWeakLoads: false,
  progressEvery: 0,
  keepGoing: false,
  maxSteps: 0,
  shortcuts: true,
  fuseAfter: 600,
  compileAfter: 4000,
};
