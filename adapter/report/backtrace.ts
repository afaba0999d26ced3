import type { BacktraceFrame } from "../../interpreter/findings/finding";
import { place } from "./paths";
import { counted, oneLine, type Paint } from "./text";

const mostRows = 40;
const longestName = 120;

function shortened(name: string): string {
  const characters = [...oneLine(name)];
  return characters.length > longestName
    ? `${characters.slice(0, 80).join("")}…${characters.slice(-39).join("")}`
    : characters.join("");
}

function alike(a: BacktraceFrame, b: BacktraceFrame): boolean {
  return a.std ? b.std : a.function === b.function && place(a.location) === place(b.location);
}

/** Every frame, innermost first. */
export function fullBacktrace(frames: readonly BacktraceFrame[], paint: Paint): string[] {
  return frames.map((frame) => `${oneLine(frame.function)} ${paint("faint", `at ${oneLine(place(frame.location))}`)}`);
}

/** Leaves out the runtime that called the user's code, and folds the standard library and recursion. */
export function shortBacktrace(frames: readonly BacktraceFrame[], paint: Paint): string[] {
  const outermost = frames.findLastIndex((frame) => !frame.std);
  if (outermost < 0) return fullBacktrace(frames.slice(0, mostRows), paint);

  const rows: string[] = [];
  for (let start = 0, end = 1; start <= outermost; start = end++) {
    while (end <= outermost && alike(frames[start], frames[end])) end++;
    // Of a stretch in the standard library, the outermost frame is the one that the user's code called.
    const frame = frames[end - 1];
    const name = shortened(frame.function);
    const more = end - start - 1;
    if (frame.std) {
      rows.push(
        paint("faint", `${name} (standard library${more > 0 ? `, and ${counted(more, "frame")} inside it` : ""})`),
      );
    } else {
      rows.push(
        `${name} ${paint("faint", `at ${oneLine(place(frame.location))}`)}${more > 0 ? ` (${more + 1} times)` : ""}`,
      );
    }
  }
  if (rows.length <= mostRows) return rows;
  const left = paint("faint", `… ${rows.length - mostRows + 1} more; --backtrace full shows them`);
  return [...rows.slice(0, mostRows - 11), left, ...rows.slice(-10)];
}
