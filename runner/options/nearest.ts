/** The number of insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)];
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1);
    }
    rows.push(row);
  }
  return rows[a.length][b.length];
}

/** "; did you mean `x`?" for the known word nearest to `word`, or nothing when none is near. */
export function suggestion(word: string, known: readonly string[]): string {
  const core = (name: string): string => name.toLowerCase().replace(/^(-z(miri[-_])?|-+)/, "");
  const typed = core(word.slice(0, 80));
  let best: string | undefined;
  let least = Math.max(2, typed.length / 2);
  for (const name of known) {
    const other = core(name);
    if (other.length < 2) continue;
    const part = typed.length >= 4 && other.includes(typed);
    // Of two names for one thing, the one in the style that was typed wins.
    const cost = Math.min(distance(typed, other), part ? 1.5 : Infinity) + (name[1] === word[1] ? 0 : 0.25);
    if (cost < least) [best, least] = [name, cost];
  }
  return best === undefined ? "" : `; did you mean \`${best}\`?`;
}
