/** Which expression the mouse is on. */

const NAME = String.raw`[\p{L}_][\p{L}\p{N}_]*`;
const STEP = String.raw`(?:\.|->)[\p{L}\p{N}_]+|\[[\p{L}\p{N}_]+\]`;
/** A place, with the stars before it: `**self.head`, `(*node).next`, `rows[i].0`, and C's `node->next`. */
const PLACE = new RegExp(String.raw`(\**)(?:\(\*+${NAME}(?:${STEP})*\)(?=[.[]|->)|${NAME})((?:${STEP})*)`, "gu");

/** Up to the name under the mouse. On a name it is the pointer, and on a star what the pointer points to. */
export function placeAt(line: string, character: number): [start: number, end: number] | undefined {
  const match = [...line.matchAll(PLACE)].find(
    ({ index, 0: text }) => index <= character && character < index + text.length,
  );
  if (!match) return undefined;
  const { index, 0: text, 1: stars, 2: steps } = match;
  const [start, end] = [index + stars.length, index + text.length];
  if (character < start) return [character, end];
  const opening = Math.max(line.lastIndexOf("[", character), line.lastIndexOf("(*", character));
  const closing = opening >= start ? line.indexOf(line[opening] === "[" ? "]" : ")", opening) : -1;
  if (character > opening && character < closing) {
    const inner = placeAt(line.slice(opening + 1, closing), character - opening - 1);
    if (inner) return [inner[0] + opening + 1, inner[1] + opening + 1];
  }
  const next = [...steps.matchAll(new RegExp(STEP, "gu"))].map((step) => end - steps.length + step.index);
  const until = next.find((at) => at > character) ?? end;
  // A method is no field.
  return line[until] === "(" ? undefined : [start, until];
}
