/** Setting breakpoints of every kind. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import {
  ExpressionError,
  Refusal,
  type Allocation,
  type Entry,
  type Locals,
  type Site,
} from "../../../interpreter/debug";
import type { CustomRequests } from "../../protocol/debug";
import { check } from "../arguments";
import type { Placed } from "../breakpoint-sets";
import { capabilities } from "../capabilities";
import type { WithIds } from "../messages";
import type { StopState } from "../stop-state";
import type { Target } from "../target";
import { addressOfLine, lineOfAddress, memoryAt } from "./memory";

type Verified = DebugProtocol.SetBreakpointsResponse["body"];

function atSites({ debuggee, client }: Target, sites: Site[]): Placed {
  const { source, line } = client.place(debuggee.lines.location(sites[0]));
  return { trigger: { kind: "sites", sites }, told: { source, line } };
}

function onBytes(allocation: Allocation, start: number, size: number, subject: string): Placed {
  if (allocation.store === null || size <= 0) throw new Refusal("It has no bytes to watch.");
  return { trigger: { kind: "bytes", allocation: allocation.id, start, end: start + size, access: "write" }, subject };
}

/** With `bytes`, a pointer stands for that many at its target. */
function onEntry(stopState: StopState, entry: Entry, locals: Locals | undefined, bytes: number | undefined): Placed {
  const { datum, held, local, allocation } = entry;
  const subject = `\`${entry.path ?? entry.name}\``;
  if (allocation !== undefined) return onBytes(allocation, 0, bytes ?? allocation.size, subject);
  const pointer =
    held !== undefined && (bytes !== undefined || datum === undefined) ? stopState.resolve(held.pointer) : datum?.home;
  if (pointer)
    return onBytes(pointer.allocation, Number(pointer.offset), bytes ?? datum?.size ?? held?.size ?? 0, subject);
  if (datum === undefined || local === undefined || locals === undefined)
    throw new Refusal("It is no place of the program.");
  const { site, thread, frame } = locals;
  return { trigger: { kind: "local", site, local, thread: thread.id, depth: frame.depth, access: "write" }, subject };
}

export function breakWhen(
  target: Target,
  args: CustomRequests["mirscope/breakWhen"]["arguments"],
): CustomRequests["mirscope/breakWhen"]["body"] {
  const stopState = target.stopped();
  const { entry } = stopState.subject(args);
  const name = `\`${entry.path ?? entry.name}\``;
  const { held } = entry;
  if (args.when === "freed") {
    const { id, name: own } = stopState.entries.borrows.survey.summary(stopState.allocationOf(entry));
    return target.sets.watch({ kind: "freed", allocation: id }, `\`${own}\``);
  }
  if (args.when !== "invalidated") throw new Refusal("`when` must be `invalidated` or `freed`.");
  if (held === undefined) throw new Refusal(`${name} holds no pointer.`);
  const { allocation, offset, tag } = held.pointer;
  if (tag.id <= 0) throw new Refusal(`${name} has no tag of its own.`);
  const start = Number(offset);
  return target.sets.watch(
    { kind: "invalidated", allocation: allocation.id, tag: tag.id, start, end: start + Math.max(held.size, 1) },
    name,
  );
}

export const breakpointRequests = {
  setBreakpoints(
    target: Target,
    { source, breakpoints = [], ids }: WithIds<DebugProtocol.SetBreakpointsArguments>,
  ): Verified {
    const { client, debuggee, sets } = target;
    const file = client.fileOf(check(source, { path: "string?" }).path ?? "");
    if (file === debuggee.recording.module.path) target.showIr(breakpoints.length > 0);
    const place = (given: DebugProtocol.SourceBreakpoint): Placed => {
      const wanted = client.lineFrom(check(given, { line: "number", column: "number?" }).line);
      const column = given.column == null ? undefined : client.columnFrom(file, wanted, given.column);
      const hasRules = [given.condition, given.hitCondition, given.logMessage].some((rule) => rule?.trim());
      const { line, ...sites } = debuggee.breakpointSites.atLine(file, wanted, column, hasRules);
      const told = {
        source: client.source(file),
        line: client.lineFor(line),
        column: line === wanted ? given.column : undefined,
      };
      return { trigger: { kind: "sites", ...sites }, told };
    };
    return { breakpoints: sets.replace(`file ${file}`, "breakpoint", breakpoints, ids, place) };
  },

  setFunctionBreakpoints(
    target: Target,
    { breakpoints, ids }: WithIds<DebugProtocol.SetFunctionBreakpointsArguments>,
  ): Verified {
    const place = (given: DebugProtocol.FunctionBreakpoint): Placed =>
      atSites(target, target.debuggee.breakpointSites.atFunction(check(given, { name: "string" }).name));
    return { breakpoints: target.sets.replace("functions", "function breakpoint", breakpoints, ids, place) };
  },

  setInstructionBreakpoints(
    target: Target,
    { breakpoints, ids }: WithIds<DebugProtocol.SetInstructionBreakpointsArguments>,
  ): Verified {
    const place = (given: DebugProtocol.InstructionBreakpoint): Placed => {
      const { instructionReference, offset } = check(given, { instructionReference: "string", offset: "number?" });
      const { line, sites } = target.debuggee.breakpointSites.atIrLine(
        lineOfAddress(instructionReference) + (offset ?? 0),
        true,
      );
      return { trigger: { kind: "sites", sites }, told: { instructionReference: addressOfLine(line) } };
    };
    return { breakpoints: target.sets.replace("instructions", "instruction breakpoint", breakpoints, ids, place) };
  },

  setExceptionBreakpoints({ sets }: Target, args: DebugProtocol.SetExceptionBreakpointsArguments): Verified {
    const { filters } = check(args, { filters: "strings" });
    sets.setFilters(filters);
    const isKnown = (name: string): boolean =>
      !!capabilities.exceptionBreakpointFilters?.some(({ filter }) => filter === name);
    return {
      breakpoints: filters.map((name) =>
        isKnown(name) ? { verified: true } : { verified: false, message: `There is no filter \`${name}\`.` },
      ),
    };
  },

  dataBreakpointInfo(
    target: Target,
    args: DebugProtocol.DataBreakpointInfoArguments,
  ): DebugProtocol.DataBreakpointInfoResponse["body"] {
    const { name, variablesReference, frameId, bytes, asAddress } = check(args, { name: "string", bytes: "number?" });
    const stopState = target.stopped();
    const place = (): Placed => {
      const memory = asAddress ? memoryAt(stopState, name) : undefined;
      if (memory === undefined) {
        const { entry, locals } = stopState.subject(
          variablesReference ? { variablesReference, name } : { expression: name, frameId },
        );
        return onEntry(stopState, entry, locals, bytes);
      }
      const { allocation, offset } = memory;
      const subject = `the range ${offset}..${offset + (bytes ?? 1)} of \`${stopState.entries.borrows.survey.summary(allocation).name}\``;
      return onBytes(allocation, offset, bytes ?? 1, subject);
    };
    try {
      const placed = place();
      return {
        dataId: target.sets.offer(placed),
        description: (placed.subject ?? name).replaceAll("`", ""),
        accessTypes: ["write", "read", "readWrite"],
        canPersist: false,
      };
    } catch (error) {
      if (!(error instanceof Refusal || error instanceof ExpressionError)) throw error;
      return { dataId: null, description: error.message };
    }
  },

  setDataBreakpoints(
    { sets }: Target,
    { breakpoints, ids }: WithIds<DebugProtocol.SetDataBreakpointsArguments>,
  ): Verified {
    return { breakpoints: sets.setData(breakpoints, ids) };
  },

  "mirscope/breakWhen": breakWhen,

  "mirscope/watchpoints": ({ sets }: Target): CustomRequests["mirscope/watchpoints"]["body"] => ({
    watchpoints: sets.watchpoints.map(({ id, description }) => ({ id, description })),
  }),

  "mirscope/unwatch"({ sets }: Target, { id }: CustomRequests["mirscope/unwatch"]["arguments"]): object {
    sets.unwatch(id ?? undefined);
    return {};
  },
};
