import type { BacktraceFrame, Remark } from "../../interpreter";
import { place, shortPath, shortPlace } from "./paths";
import { counted, oneLine, type Paint } from "./text";

const mostRows = 40;
const longestName = 120;

function shortened(name: string): string {
  const characters = [...oneLine(name)];
  return characters.length > longestName
    ? `${characters.slice(0, 80).join("")}…${characters.slice(-39).join("")}`
    : characters.join("");
}

function at({ location }: BacktraceFrame): string {
  return `at ${oneLine(shortPlace(location))}`;
}

/** Every frame, innermost first. */
export function fullBacktrace(frames: readonly BacktraceFrame[], paint: Paint): string[] {
  return frames.map((frame) => `${oneLine(frame.function)} ${paint("faint", at(frame))}`);
}

/** Where a report does not name the user's crates, a dependency is known by lying in cargo's home. */
function isDependency({ std, crate, location: { file } }: BacktraceFrame, userCrates?: readonly string[]): boolean {
  return !std && (userCrates ? !userCrates.includes(crate) : shortPath(file) !== file);
}

/**
 * Leaves out the runtime that called the user's code, and folds the standard library, dependencies and recursion.
 * The frame at `location`, or else the innermost outside the standard library, is never folded.
 */
export function shortBacktrace(
  frames: readonly BacktraceFrame[],
  paint: Paint,
  { location, userCrates }: Pick<Remark, "location" | "userCrates"> = {},
): string[] {
  const outermost = frames.findLastIndex((frame) => !frame.std);
  if (outermost < 0) return fullBacktrace(frames.slice(0, mostRows), paint);
  const pointedAt = frames.findIndex((frame) => !frame.std && location && place(frame.location) === place(location));
  const guilty = pointedAt >= 0 ? pointedAt : frames.findIndex((frame) => !frame.std);
  const isFolded = (index: number): boolean =>
    index !== guilty && (frames[index].std || isDependency(frames[index], userCrates));

  // From the outside in, since a row of folded frames is named after the one that was called.
  const rows: string[] = [];
  for (let outer = outermost, inner = outer; outer >= 0; outer = --inner) {
    const frame = frames[outer];
    const name = shortened(frame.function);
    if (isFolded(outer)) {
      while (inner > 0 && isFolded(inner - 1) && (!frame.std || frames[inner - 1].std)) inner--;
      const inside = outer > inner ? `, and ${counted(outer - inner, "frame")} inside it` : "";
      const what = frame.std ? `(standard library${inside})` : `${at(frame)} (dependency${inside})`;
      rows.push(paint("faint", `${name} ${what}`));
    } else {
      const repeats = (other: BacktraceFrame): boolean =>
        other.function === frame.function && place(other.location) === place(frame.location);
      while (inner > 0 && repeats(frames[inner - 1])) inner--;
      rows.push(`${name} ${paint("faint", at(frame))}${outer > inner ? ` (${outer - inner + 1} times)` : ""}`);
    }
  }
  rows.reverse();
  if (rows.length <= mostRows) return rows;
  const left = paint("faint", `… ${rows.length - mostRows + 1} more; --backtrace full shows them`);
  return [...rows.slice(0, mostRows - 11), left, ...rows.slice(-10)];
}
