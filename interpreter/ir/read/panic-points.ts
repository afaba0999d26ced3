/** The `panic_points` table. */
import type { DefinedFunction, FunctionItem } from "../items";
import type { CallEdge, CallingContext, PanicPoints, Reached } from "../panic-points";
import type { Lexer } from "../text/lexer";
import type { Type } from "../types";
import type { Context } from "./context";
import { readPairs } from "./tables";
import { readType } from "./type";

export function readPanicPoints(context: Context, table: Lexer): PanicPoints {
  const start = table.at;
  const contexts: CallingContext[] = [];
  const callbacks = new Map<FunctionItem, CallingContext | "excluded">();
  const standIns = new Map<FunctionItem, DefinedFunction>();
  const counted = new Map<FunctionItem, Type>();
  let endPanic: FunctionItem | undefined;
  // A row may name a context that comes later.
  const links: (() => void)[] = [];
  const numbered = (lexer: Lexer, use: (found: CallingContext) => void): void => {
    const [at, number] = [lexer.at, lexer.count()];
    links.push(() => use(contexts.at(number) ?? lexer.fail("there is no context of this number", at)));
  };

  const readEdges = (lexer: Lexer): Map<number, CallEdge> => {
    const edges = new Map<number, CallEdge>();
    lexer.expect("[");
    lexer.list("]", () => {
      const edge: { next: Reached; isPoint: boolean } = { next: "unknown", isPoint: false };
      edges.set(lexer.numbered("bb"), edge);
      lexer.expect(":");
      if (lexer.seesDigit()) numbered(lexer, (next) => (edge.next = next));
      else edge.next = lexer.oneOf(["unknown", "excluded"] as const);
      edge.isPoint = lexer.eat("point");
    });
    return edges;
  };

  readPairs(table, (lexer, key, at) => {
    const item = context.function(lexer);
    if (key === "end_panic") return void (endPanic = item);
    if (key === "excluded") return void callbacks.set(item, "excluded");
    lexer.expect(",");
    if (key === "library" || key === "client" || key === "catcher")
      contexts.push({ function: item, role: key, edges: readEdges(lexer) });
    else if (key === "callback") numbered(lexer, (found) => callbacks.set(item, found));
    else if (key === "counted") counted.set(item, readType(context, lexer));
    else if (key === "stand_in") {
      const standIn = context.function(lexer);
      if (standIn.kind === "defined") standIns.set(item, standIn);
    } else lexer.fail(`the panic points have no \`${key}\``, at);
  });
  for (const link of links) link();
  return {
    endPanic: endPanic ?? table.fail("the panic points need an `end_panic`", start),
    callbacks,
    standIns,
    counted,
  };
}
