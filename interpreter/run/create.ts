import { noBorrows, type BorrowModel } from "../borrows/model";
import { StackedBorrows } from "../borrows/stacked";
import { TreeBorrows } from "../borrows/tree";
import type { MachineOptions } from "../common/options";
import { CompiledProgram } from "../compile/program";
import { followSchedule } from "../control/replay";
import { Tracker } from "../findings/tracker";
import type { Host } from "../host/host";
import type { Module } from "../ir/items";
import { Machine } from "../machine/machine";
import { FusedCode } from "../optimizer/fusion";
import { start } from "./start";
import { trackCalls } from "./track-calls";

function borrowModel(program: CompiledProgram, options: MachineOptions): BorrowModel {
  if (options.borrows === "off") return noBorrows;
  if (options.borrows === "stacked") return new StackedBorrows(options.shortcuts, program.showsTags);
  return new TreeBorrows(
    options.shortcuts,
    program.showsTags,
    options.preciseInteriorMutability,
    options.implicitWrites,
  );
}

/** The compiled code that runs with these options share, with the optimiser attached. */
export function programFor(module: Module, options: MachineOptions, host: Host): CompiledProgram {
  return CompiledProgram.of(module, options, host, (code, head) => new FusedCode(code, head));
}

/** A machine that is about to take its first step. */
export function createMachine(module: Module, given: MachineOptions, host: Host): Machine {
  const hasNoRetags = given.validation === "off" && module.target.rules.retagsWhileValidating;
  let options: MachineOptions = hasNoRetags ? { ...given, borrows: "off" } : given;
  // What the host answers would differ from one schedule or panic to the next.
  if ((options.controlled || options.injectsPanics) && options.isolation === "off")
    options = { ...options, isolation: "abort" };
  const program = programFor(module, options, host);
  const m = new Machine(program, options, host, borrowModel(program, options));
  if (options.trackTags.length > 0 || options.trackAllocations.length > 0) Tracker.install(m);
  if (options.trackCalls.length > 0) trackCalls(m);
  if (options.schedule !== null) followSchedule(m, options.schedule);
  start(m);
  return m;
}

/** The same run from its start, with nothing that it does reaching the outside again; null if it cannot be repeated. */
export function repeat(m: Machine, changes: Partial<MachineOptions> = {}): Machine | null {
  const { host, answers } = m;
  if (!answers.complete) return null;
  const again = createMachine(
    m.program.module,
    { ...m.options, ...changes },
    {
      compile: (parameters, source) => host.compile(parameters, source),
      codeCache: (module, optionsKey) => host.codeCache?.(module, optionsKey),
      source: (file) => host.source(file),
      write: () => undefined,
      notify: () => undefined,
      survivesOwnFaults: host.survivesOwnFaults,
    },
  );
  again.answers = answers;
  again.plainFrom = m.plainFrom;
  return again;
}
