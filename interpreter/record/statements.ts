/** Which statements stand for something that the user wrote. */
import type { Location } from "../common/finding";
import type { Statement, Terminator } from "../ir/body";
import type { DefinedFunction, Span } from "../ir/items";
import type { Hit } from "./measurements";

/** rustc gives the rest of its bookkeeping the span of a whole block, or of a closing brace. */
function isWritten(statement: Statement | Terminator): boolean {
  if (statement.kind !== "assign")
    return /^(call|tail-call|assert|switch|set-discriminant|poisoned)$/.test(statement.kind);
  const { value } = statement;
  return !(value.kind === "use" && value.operand.kind === "constant" && value.operand.form === "zero-sized");
}

/** Where it is written, even if that is in a macro. */
export function writtenAt({ file, line, column, endLine, endColumn }: Span): Location {
  return { file, line, column, endLine, endColumn };
}

/** The statements of a function that count for coverage. What runs only while a panic unwinds does not. */
export function hitsOf(item: DefinedFunction, count: (block: number, index: number) => number): Hit[] {
  const local = item.crate.origin === "local";
  return item.body.blocks.flatMap(({ cleanup, statements, terminator }, block) =>
    (cleanup ? [] : [...statements, terminator]).flatMap((statement, index) => {
      const { span } = statement;
      const at = writtenAt(span.callSite ?? span);
      const nowhere = at.line === at.endLine && at.column === at.endColumn;
      if (nowhere || !isWritten(statement)) return [];
      return [{ at, inMacro: span.callSite && writtenAt(span), local, count: count(block, index) }];
    }),
  );
}
