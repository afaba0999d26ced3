import { noBorrows, type BorrowModel } from "../borrows/model";
import { StackedBorrows } from "../borrows/stacked";
import { Program } from "../compile/program";
import { Tracker } from "../findings/tracker";
import type { Host } from "../host";
import type { Module } from "../ir/items";
import type { MachineOptions } from "../options";
import { Machine } from "./machine";
import { start } from "./start";

function borrowModel(program: Program, options: MachineOptions): BorrowModel {
  if (options.borrows === "off") return noBorrows;
  return new StackedBorrows(options.shortcuts, program.showsTags);
}

/** A machine that is about to take its first step. */
export function createMachine(module: Module, options: MachineOptions, host: Host): Machine {
  const program = Program.of(module, options, host);
  const m = new Machine(program, options, host, borrowModel(program, options));
  if (options.trackTags.length > 0 || options.trackAllocations.length > 0) Tracker.install(m);
  start(m);
  return m;
}
