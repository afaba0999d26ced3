/** Carries one test from the text that a build saw to the text as it is now. */
import type { Location } from "../../interpreter";
import { Snapshot } from "./follow";
import { runnablesIn, type FoundRunnable } from "./runnables";

export interface ListedTest {
  id: string;
  name: string;
  /** A real path. */
  file: string;
  /** Where it is in `source`. A program that prints for itself is its whole file. */
  location?: Location;
  source: Source | undefined;
}

/** One text of a file, which all its tests share. */
export class Source extends Snapshot {
  private found: (FoundRunnable & { line: number })[] | undefined;

  get runnables(): (FoundRunnable & { line: number })[] {
    return (this.found ??= runnablesIn(this.text).map((one) => ({ ...one, line: this.lineOf(one.start) })));
  }
}

const DOC_TEST_LINE = /\(line \d+\)$/;

export function isDocTest(name: string): boolean {
  return DOC_TEST_LINE.test(name);
}

/** Nothing if the test is no longer there. */
export function carry(test: ListedTest, now: Source | undefined): ListedTest | undefined {
  const { name, file, location, source } = test;
  if (source?.text === now?.text) return test;
  if (!source || !now) return undefined;
  if (!location) return { ...test, source: now };

  const pathOf = ({ runnable }: FoundRunnable): string | undefined =>
    runnable.kind === "test" && `::${name}`.endsWith(`::${runnable.path}`) ? runnable.path : undefined;
  const written = source.runnables.find((one) => one.line === location.line && pathOf(one));
  if (written) {
    const same = now.runnables.find((one) => pathOf(one) === pathOf(written));
    return same && { ...test, source: now, location: now.locationOf(file, [same.start, same.start]) };
  }

  // A doc test, or one that a macro writes, is the same test only while its text is.
  const span = source.offsets(isDocTest(name) ? { ...location, endColumn: Number.MAX_SAFE_INTEGER } : location);
  const fence = isDocTest(name) ? /```|~~~/.exec(source.text.slice(span[1])) : null;
  const moved = source.follow([span[0], fence ? span[1] + fence.index + 3 : span[1]], now.text);
  if (!moved) return undefined;
  const at = now.locationOf(file, moved);
  const lines = isDocTest(name) ? { ...at, column: 1, endLine: at.line } : at;
  return { ...test, source: now, location: lines, name: name.replace(DOC_TEST_LINE, `(line ${at.line})`) };
}
