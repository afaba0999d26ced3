/**
 * The fingerprint by which GitHub follows an alert when its line moves. `upload-sarif` computes it too, and warns of any
 * other value: https://github.com/github/codeql-action/blob/main/src/fingerprints.ts
 */

/** A line's hash covers this many characters from its start, without spaces and tabs. */
const SPAN = 100;

/** Gives the `primaryLocationLineHash` of a line of `source`, or nothing if there is no such line. */
export function lineHashes(source: string): (line: number) => string | undefined {
  const text = `${source.replace(/\r\n?/g, "\n").replace(/[ \t]/g, "")}\uffff`;
  const starts = [0, ...Array.from(text.matchAll(/\n/g), ({ index }) => index + 1)];
  const spans = starts.map((start) => text.slice(start, start + SPAN).padEnd(SPAN, "\0"));
  const seen = new Map<string, number>();
  const occurrences = spans.map((span) => {
    const count = (seen.get(span) ?? 0) + 1;
    seen.set(span, count);
    return count;
  });
  return (line) => {
    if (line < 1 || line > spans.length) return undefined;
    let hash = 0n;
    for (let at = 0; at < SPAN; at++) hash = BigInt.asUintN(64, hash * 37n + BigInt(spans[line - 1].charCodeAt(at)));
    return `${hash.toString(16)}:${occurrences[line - 1]}`;
  };
}
