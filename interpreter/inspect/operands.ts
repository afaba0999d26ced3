/** Finding an operand in Rust's source text, from its end. */

/** A chain of calls and indices is followed back over this many lines. */
const CHAIN_LINES = 4;

/** The operand that a text ends with, such as `self.rows(i)?[0]`: names, fields, a string, and whatever stands in brackets. */
export function lastOperand(text: string): string {
  let start = text.length;
  for (let depth = 0; start > 0; start--) {
    const char = text[start - 1];
    depth += ")]".includes(char) ? 1 : "([".includes(char) ? -1 : 0;
    if (depth < 0) break;
    if (depth > 0 || "([".includes(char)) continue;
    if (text.endsWith("->", start)) {
      start--;
      continue;
    }
    if (char === '"') return text.slice(Math.max(text.lastIndexOf('"', start - 2), 0));
    const isMacro = /^\w![([]/.test(text.slice(start - 2, start + 1));
    if (text.endsWith("..", start) || !(isMacro || /[\p{L}\p{N}_.:?]/u.test(char))) break;
  }
  return text.slice(start);
}

/** The same for `head`, the start of a file's line, which may go on from the lines above it. */
export function operandBefore(lines: readonly string[], line: number, head: string): string {
  let text = head.trimStart();
  for (const above of lines.slice(Math.max(line - 1 - CHAIN_LINES, 0), line - 1).reverse())
    if (/^($|[.[])/.test(text)) text = above.replace(/\/\/.*/, "").trim() + text;
  return lastOperand(text);
}
