/** The entry point for running a program. `ir/` is the one for reading IR, and `debug.ts` the one for debugging. */
export { checkModule, IrError, parseModule, type Module } from "./ir";

// A run, and how it ends.
export * from "./common/finding";
export { defaultOptions, type MachineOptions, type PanicChoice } from "./common/options";
export { Run } from "./run/run";
export { badIr } from "./run/verdict/ending";
export { borrowWords } from "./run/verdict/story";

// Searching schedules.
export type { Deviation, Schedule } from "./common/schedule";
export { Explorer, type ExplorerLimits } from "./explore/explorer";
export { Search, type Attempt, type Coverage } from "./explore/search";
export { shrink } from "./explore/shrink";
export type { Failure, Trial, TrialResult } from "./explore/trial";

// Injecting panics.
export { PanicSearch, type PanicResults, type Panics } from "./explore/panic-search";

// Checking a fuzz target on many inputs.
export type { Task } from "./common/task";
export { CorpusRunner, type InputResult } from "./fuzz/corpus-runner";

// What a host implements.
export { ByteQueue } from "./common/byte-queue";
export type { CodeCache, Host } from "./host/host";
export type * from "./host/native";
export * from "./host/system";

// Profiles, coverage and the tags that hovers show.
export type { BorrowSite, BorrowSites, PermissionChange, TagLife } from "./record/borrow-sites";
export type { CallTimeline, Hit, Measurements, RecordOptions } from "./record/measurements";
export { Recorder } from "./record/recorder";
export { hitsOf, writtenAt } from "./record/statements";
