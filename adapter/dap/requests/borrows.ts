/** The requests behind an editor's own views of borrows. */
import {
  attempt,
  Datum,
  locationOf,
  pointerStatus,
  Refusal,
  shapeOf,
  TimelineReader,
  valueText,
  type Allocation,
  type Binding,
  type DebugTexts,
  type Task,
} from "../../../interpreter/debug";
import type { AllocationSummary, CustomRequests, InlineValue } from "../../protocol/debug";
import { check, checkRange } from "../arguments";
import type { Target } from "../target";

type Arguments<Name extends keyof CustomRequests> = CustomRequests[Name]["arguments"];
type Body<Name extends keyof CustomRequests> = CustomRequests[Name]["body"];

const INLINE_ROOM = 40;

export function summaryOf(target: Target, allocation: Allocation): AllocationSummary {
  const summary = target.stopped().entries.borrows.survey.summary(allocation);
  // A heap block is named after what points to it, and at some moments nothing does.
  const name =
    summary.name === `alloc${summary.id}` ? (target.allocations.get(summary.id)?.name ?? summary.name) : summary.name;
  target.allocations.set(summary.id, { ...summary, name });
  return { ...summary, name };
}

/** The allocation is absent before it is made, and once it is freed and forgotten. */
function* byId(target: Target, id: number): Task<{ allocation?: Allocation; summary: AllocationSummary }> {
  const allocation = yield* target.stopped().entries.borrows.survey.findById(id);
  if (allocation !== undefined) return { allocation, summary: summaryOf(target, allocation) };
  const known = target.allocations.get(id);
  if (known === undefined) throw new Refusal(`There is no allocation ${id} at this moment.`);
  return { summary: { ...known, freed: id < target.debuggee.m.nextAllocationId } };
}

function* readerOf(target: Target, id: number): Task<TimelineReader> {
  const { borrows } = target.stopped().entries;
  const { summary } = yield* byId(target, id);
  return new TimelineReader(target.debuggee, summary, borrows);
}

function* inline({ read }: Binding, texts: DebugTexts): Task<Pick<InlineValue, "value" | "mark">> {
  type Shown = Pick<InlineValue, "value" | "mark">;
  const absent = (reason: string): Shown => ({
    value: `<${reason}>`,
    mark: reason === "uninit" ? reason : reason === "moved" || reason === "dropped" ? "moved" : undefined,
  });
  // It is read once, since texts are remembered by the datum's bytes, and each read of a variable copies those.
  const datum = attempt<Datum | Shown>(read, absent);
  if (!(datum instanceof Datum)) return datum;
  return yield* texts.render({ room: INLINE_ROOM }, (style) =>
    attempt<Shown>(() => {
      const { held } = shapeOf(datum);
      const state = held && pointerStatus(datum.m, held).state;
      const mark = state === "invalidated" || state === "dangling" ? state : undefined;
      return { value: valueText(datum, style), mark };
    }, absent),
  );
}

export const borrowRequests = {
  *"mirscope/allocations"(
    target: Target,
    { frameId }: Arguments<"mirscope/allocations">,
  ): Task<Body<"mirscope/allocations">> {
    const stopState = target.stopped();
    const { survey } = stopState.entries.borrows;
    const locals = stopState.locals(frameId);
    const own = locals === undefined ? [] : [...survey.allocationsOf(locals)].map((one) => summaryOf(target, one));
    const guilty = target.debuggee.ending?.fault?.details.allocation;
    if (guilty === undefined || guilty.kind === "none") return { allocations: own };
    const first = target.allocations.has(guilty.id)
      ? (yield* byId(target, guilty.id)).summary
      : summaryOf(target, guilty);
    return { allocations: [first, ...own.filter(({ id }) => id !== guilty.id)] };
  },

  *"mirscope/borrows"(target: Target, args: Arguments<"mirscope/borrows">): Task<Body<"mirscope/borrows">> {
    const stopState = target.stopped();
    const given = "allocation" in args ? undefined : stopState.allocationOf(stopState.subject(args).entry);
    const { allocation, summary } = given
      ? { allocation: given, summary: summaryOf(target, given) }
      : yield* byId(target, (args as { allocation: number }).allocation);
    yield* stopState.entries.borrows.prepare();
    const none = { model: target.debuggee.m.options.borrows, ranges: [], moreRanges: 0 };
    return { ...(allocation === undefined ? none : stopState.entries.borrows.state(allocation)), allocation: summary };
  },

  *"mirscope/timeline"(target: Target, args: Arguments<"mirscope/timeline">): Task<Body<"mirscope/timeline">> {
    const reader = yield* readerOf(target, check(args, { allocation: "number" }).allocation);
    return yield* reader.whole();
  },

  *"mirscope/timelinePage"(
    target: Target,
    args: Arguments<"mirscope/timelinePage">,
  ): Task<Body<"mirscope/timelinePage">> {
    const range = checkRange(check(args, { allocation: "number" }));
    const reader = yield* readerOf(target, args.allocation);
    return yield* reader.read(range);
  },

  *"mirscope/inlineValues"(
    target: Target,
    { frameId }: Arguments<"mirscope/inlineValues">,
  ): Task<Body<"mirscope/inlineValues">> {
    const { frames, texts } = target.stopped();
    const locals = frames.get(frameId);
    const values: InlineValue[] = [];
    for (const binding of locals.variables()) {
      const location = locationOf(binding.declared ?? locals.frame.code.item.span);
      const shown = yield* inline(binding, texts);
      values.push({ name: binding.name.replace(/ \(.*/, ""), ...shown, location });
    }
    return { values };
  },
};
