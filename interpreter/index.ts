export * from "./findings/finding";
export type { Host } from "./host";
export { checkModule, IrError, parseModule } from "./ir";
export type { Module } from "./ir/items";
export { Run } from "./run/run";
export { defaultOptions, type MachineOptions } from "./options";
export { Recorder } from "./record/recorder";
