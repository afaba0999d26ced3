import { attempt, type Datum } from "../inspect/datum";
import type { Locals } from "../inspect/locals";
import { shapeOf } from "../inspect/shapes";

const LONGEST_MESSAGE = 4096;

/** The first string in a value. */
function textIn(datum: Datum, depth: number): string | undefined {
  const search = (): string | undefined => {
    const shape = shapeOf(datum);
    if (shape.kind === "text") return shape.read(LONGEST_MESSAGE);
    if (shape.kind === "pointer") return textIn(shape.target(), depth + 1);
    // A payload that formats keeps its arguments first, and the string that it made of them after.
    const parts = shape.kind === "record" ? shape.parts.toReversed() : [];
    return parts
      .map(({ value }) => (typeof value === "string" ? undefined : textIn(value, depth + 1)))
      .find((text) => text);
  };
  return depth > 6 ? undefined : attempt(search, () => undefined);
}

/** The message of the panic that starts at one of `BreakpointSites.atPanics`; undefined at an `assert` that holds. */
export function panicAt(locals: Locals): string | undefined {
  const { origin, block } = locals.site;
  const { terminator } = block;
  const read = (): string | undefined => {
    if (origin !== terminator || terminator.kind !== "assert") return textIn(locals.local(1), 0) ?? "";
    const { condition, expected, message } = terminator;
    const holds = (locals.operand("place" in condition ? condition.place : condition).integer() !== 0n) === expected;
    return holds ? undefined : message;
  };
  return attempt(read, () => undefined);
}
