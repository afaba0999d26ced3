/** Checking what a client sends, so that a wrong request gets an answer that names what is wrong with it. */
import { Refusal } from "../../interpreter/debug";
import type { PageRange } from "../protocol/debug";

type Kind = "string" | "number" | "boolean" | "object" | "strings" | "objects";

const words: Record<Kind, string> = {
  string: "a string",
  number: "a whole number",
  boolean: "true or false",
  object: "an object",
  strings: "a list of strings",
  objects: "a list of objects",
};

function is(value: unknown, kind: Kind): boolean {
  if (kind === "strings" || kind === "objects") {
    return Array.isArray(value) && value.every((item) => is(item, kind === "strings" ? "string" : "object"));
  }
  return kind === "number"
    ? Number.isSafeInteger(value)
    : typeof value === kind && value !== null && !Array.isArray(value);
}

/** A kind that ends in `?` may be left out. */
export function check<T extends object>(given: T, kinds: { [Name in keyof T]?: Kind | `${Kind}?` }): T {
  for (const [name, spelt] of Object.entries(kinds) as [string, string][]) {
    const kind = spelt.replace("?", "") as Kind;
    const value = (given as Record<string, unknown>)[name];
    if (!is(value, kind) && (value != null || kind === spelt)) throw new Refusal(`\`${name}\` must be ${words[kind]}.`);
  }
  return given;
}

export function checkRange(given: PageRange): PageRange {
  const { before, from } = check(given, { before: "number?", from: "number?" });
  if (before != null && from != null) throw new Refusal("A page takes `before` or `from`, not both.");
  if ((before ?? from ?? 0) < 0) throw new Refusal("A step cannot be negative.");
  return { before: before ?? undefined, from: from ?? undefined };
}
