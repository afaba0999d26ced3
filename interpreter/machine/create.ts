import { noBorrows, type BorrowModel } from "../borrows/model";
import { StackedBorrows } from "../borrows/stacked";
import { Program } from "../compile/program";
import { Tracker } from "../findings/tracker";
import type { Host } from "../host";
import type { Module } from "../ir/items";
import type { MachineOptions } from "../options";
import { printers } from "../shims/miri";
import { Machine } from "./machine";
import { start } from "./start";

function borrowModel(module: Module, options: MachineOptions): BorrowModel {
  if (options.borrows === "off") return noBorrows;
  const printable = printers.some((symbol) => module.declares(symbol));
  return new StackedBorrows(options.shortcuts, printable);
}

/** A machine that is about to take its first step. */
export function createMachine(module: Module, options: MachineOptions, host: Host): Machine {
  const m = new Machine(Program.of(module, options, host), options, host, borrowModel(module, options));
  if (options.trackTags.length > 0 || options.trackAllocations.length > 0) Tracker.install(m);
  start(m);
  return m;
}
