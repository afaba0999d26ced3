/**
 * Fusing: one JavaScript function for a call and all that it calls, or for one round of a loop.
 *
 * The tracer runs the IR on symbols, down each path that does not panic, recurse or call a shim. The code of a path
 * first only reads and guards. If a guard fails nothing has happened yet, and the plain code runs instead. Otherwise
 * the path commits: it takes the steps and the ids that the plain code would, and leaves the same live tags and the
 * same bytes. So nothing but time shows whether a call was fused, and every finding comes from plain code.
 */
import type { CompiledFunction } from "../compile/code";
import type { DefinedFunction } from "../ir/items";
import type { Runner } from "../machine/program";
import { bailOut } from "./bail-out";
import { TraceBuilder } from "./builder";
import { isProgramsFault } from "./failure";
import { LoopFrame } from "./loop-frame";
import { Path, type Visits } from "./path";
import { Reachability } from "./reachability";
import type { Emitted } from "./stored";
import { toJs } from "./values";

export interface Fused {
  readonly run: Runner;
  /** The share of its runs that were expected to fall back. */
  readonly misses: number;
  /** The functions that it goes through, and their blocks. */
  readonly members: readonly (readonly [DefinedFunction, readonly number[]])[];
}

/** By attempt. Code that has stayed hot for longer is worth more work. */
const BUDGETS = [2500, 10_000, 25_000];

const NOTHING: Emitted = { source: "return null;", helpers: [], captures: new Map(), constantCount: 0 };

/** Traces a call of the function, or with `head` a round of the loop that starts there. Its source gives a `Fused`, or null. */
export function trace(code: CompiledFunction, head: number | null, attempt: number): Emitted {
  const { item, program } = code;
  const builder = new TraceBuilder(program, program.fusesAll ? BUDGETS[1] : BUDGETS[attempt]);
  const reachability = new Reachability(program, builder.budget);
  const members = new Map<DefinedFunction, Visits>();
  const parameters = head === null ? item.signature.params.map((_, index) => `a${index}`) : ["v"];
  const reachesEnd = head === null ? reachability.toReturn(code) : reachability.toHead(code, head);
  if (reachesEnd[head ?? 0] !== 1 || item.signature.fixed !== undefined) return NOTHING;
  const slots = head === null ? [] : code.analysis.slotsOfLoop(head);
  let [longest, lastTurn] = [0, -1];
  const follow = (path: Path): void => {
    if (head === null) {
      const args = item.signature.params.map(({ size, sized }, index) =>
        !sized ? bailOut() : size === 0 ? null : builder.value(`a${index}`),
      );
      const result = path.call(item, args, null);
      path.commit([result], () => builder.line(`r = ${toJs(builder, item.signature.result, result)};`));
      builder.line("return r;");
    } else {
      const frame = new LoopFrame(path, code, slots);
      path.follow(frame, head, reachesEnd, head);
      frame.commit();
      builder.line("c = 0; continue;");
    }
  };
  const text = builder.explore(() => {
    const path = new Path(builder, reachability, members);
    try {
      follow(path);
    } catch (error) {
      if (isProgramsFault(error)) bailOut();
      throw error;
    }
    longest = Math.max(longest, path.steps);
    // After an atomic store, each safepoint is as good as a turning point.
    lastTurn = Math.max(lastTurn, path.log.synchronises ? path.steps : path.lastTurn);
  });
  if (builder.isTooLarge && text === null) {
    for (const [member, { work }] of members)
      if (4 * work > 3 * builder.work) program.code(member).exceeds = builder.budget;
  }
  if (text === null) return NOTHING;

  // With fuel for the longest path, the plain code would have stopped at no safepoint on the way.
  const ready = `m.fuel - ${longest} > m.floor${lastTurn < 0 ? "" : ` && m.fuel > ${lastTurn}`} && m.fuses && m.observer === null`;
  const temporaries = Array.from({ length: builder.temporaries }, (_, index) => `, t${index}`).join("");
  const source = `"use strict";\nvar fusion = ${builder.capture("fusion", item, head)};
return { members: ${builder.constant([...members].map(([member, { blocks }]) => [member, [...blocks]]))}, misses: ${Math.round(100 * (builder.missed - builder.unexplored)) / 100}, run: (function g${item.index}(${["m", ...parameters].join(", ")}) {
var c = 0, s = m.at, n, r${temporaries};
${head === null ? "if" : "while"} (${ready}) {
try { out: {
${text}} } catch (error) { ${builder.pure("handleThrow", "m", "error", "c", "s")}; }
fusion.miss();${head === null ? "" : " break;"}
}
${head === null ? `return fusion.plain(${["m", ...parameters].join(", ")});` : ""}
}) };`;
  return { source, helpers: [...builder.helpers], captures: builder.captures, constantCount: builder.constantCount };
}
