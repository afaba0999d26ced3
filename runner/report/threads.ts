/** What every thread of a stopped run was doing, in lines. */
import type { Remark, ThreadState } from "../../interpreter";
import { shortPlace } from "./paths";
import { listed, oneLine } from "./text";

const mostLines = 100;
const mostNamed = 8;

function nameOf({ id, name }: ThreadState): string {
  return id === 0 ? "the main thread" : name === undefined ? `thread ${id}` : `thread \`${name}\``;
}

/** Threads that do the same at the same place share a line. There are none for a run's only thread. */
export function threadLines({ threads = [] }: Pick<Remark, "threads">): string[] {
  if (threads.length < 2) return [];
  const alike = new Map<string, ThreadState[]>();
  for (const thread of threads) {
    const { doing, location, started } = thread;
    const at = location ? `, at ${shortPlace(location)}` : "";
    const text = `${doing}${at}${started ? ` (started at ${shortPlace(started)})` : ""}`;
    if (!alike.get(text)?.push(thread)) alike.set(text, [thread]);
  }
  const lines = [...alike].slice(0, mostLines).map(([text, members]) => {
    const names = listed(members.map(nameOf), mostNamed);
    return oneLine(members.length > 1 ? `each of ${names} ${text}` : `${names} ${text}`);
  });
  const left = [...alike.values()].slice(mostLines).flat().length;
  return left > 0 ? [...lines, `and ${left} more, which a JSON report lists`] : lines;
}
