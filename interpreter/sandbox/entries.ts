/** Rows for the result of a call. Its tags and addresses are the sandbox's, which mean nothing in the run, and are left out. */
import { Entries, type Entry } from "../inspect/entries";
import { resultText, type Result } from "../inspect/results";
import { valueText } from "../inspect/summary";
import type { Sandbox } from "./sandbox";

function withoutProvenance({ name, type, datum, value, named, indexed }: Entry): Entry {
  const rows = (entries: Entry[]): Entry[] => entries.filter((row) => row.name !== "[pointer]").map(withoutProvenance);
  return {
    name,
    type,
    value: datum === undefined ? value : (style) => valueText(datum, style),
    // Only a `[pointer]` row needs a task for its children.
    named: named && (() => rows(named() as Entry[])),
    indexed: indexed && { count: indexed.count, slice: (start, count) => rows(indexed.slice(start, count)) },
  };
}

export function resultEntry({ m }: Sandbox, text: string, result: Result): Entry {
  const entries = new Entries(m, () => {
    throw new Error("a sandbox has no history");
  });
  return { ...withoutProvenance(entries.result(text, result)), value: (style) => resultText(result, style) };
}
