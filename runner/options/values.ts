import { rustVersions, supportedVersion, versionList } from "../../exporter/versions";
import type { Value } from "./option";

export function text(name: string): Value<string> {
  return { name, expected: "a value that is not empty", parse: (word) => word || undefined };
}

export function integer(name: string, least: number, most: number = Number.MAX_SAFE_INTEGER): Value<number> {
  return {
    name,
    numeric: true,
    expected: `a whole number ${most === Number.MAX_SAFE_INTEGER ? `of at least ${least}` : `from ${least} to ${most}`}`,
    parse(word) {
      const number = /^\+?\d+(_\d+)*$/.test(word) ? Number(word.replaceAll("_", "")) : NaN;
      return number >= least && number <= most ? number : undefined;
    },
  };
}

function decimal(name: string, expected: string, accepts: (number: number) => boolean): Value<number> {
  const parse = (word: string): number | undefined =>
    /^\+?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(word) && accepts(Number(word)) ? Number(word) : undefined;
  return { name, expected, numeric: true, parse };
}

export const rate = decimal("RATE", "a number from 0 to 1", (number) => number <= 1);

/** Timers hold at most 2^31 ms. */
export const seconds = decimal("SECONDS", "a number of seconds above 0, up to 2000000", (s) => s > 0 && s <= 2e6);

export function oneOf<T>(name: string, meanings: Readonly<Record<string, T>>): Value<T> {
  const choices = Object.keys(meanings);
  return {
    name,
    choices,
    expected: `one of ${choices.join(", ")}`,
    parse: (word) => (choices.includes(word) ? meanings[word] : undefined),
  };
}

export function choice<const T extends string>(name: string, ...choices: T[]): Value<T> {
  return oneOf(name, Object.fromEntries(choices.map((word) => [word, word])));
}

export function listOf<T>(item: Value<T>): Value<T[]> {
  return {
    name: `${item.name},…`,
    expected: `a list with commas between its items, each ${item.expected}`,
    parse(word) {
      const items = word.split(",").map((part) => item.parse(part));
      return items.every((parsed): parsed is T => parsed !== undefined) ? items : undefined;
    },
  };
}

/** A patch number is accepted and dropped: whichever release of that version is set up is used. */
export const rustVersion: Value<string> = {
  name: "VERSION",
  choices: rustVersions.map(({ name }) => name),
  expected: `a supported version of Rust (${versionList("or")})`,
  parse: (word) => supportedVersion(word)?.name,
};

/** Seeds were once hexadecimal without a prefix, and scripts still carry those. */
export const seed: Value<bigint> = {
  name: "N",
  numeric: true,
  expected: "a decimal or hexadecimal number that fits in 64 bits",
  parse(word) {
    const hexadecimal = /^(?:0x)?([0-9a-f]+)$/i.exec(word);
    if (!hexadecimal) return undefined;
    const number = BigInt(/^\d+$/.test(word) ? word : `0x${hexadecimal[1]}`);
    return number < 1n << 64n ? number : undefined;
  },
};

export const seedRange: Value<{ from: number; to: number }> = {
  name: "A..B",
  expected: "a range such as 0..64 or ..64 that holds at least one seed and ends below 2^32",
  parse(word) {
    const parts = /^(\d*)\.\.(\d+)$/.exec(word);
    if (!parts) return undefined;
    const [from, to] = [Number(parts[1]), Number(parts[2])];
    return from < to && to < 2 ** 32 ? { from, to } : undefined;
  },
};

export const shard: Value<{ index: number; count: number }> = {
  name: "K/N",
  expected: "K/N with K from 1 to N, such as 2/4",
  parse(word) {
    const parts = /^(\d{1,6})\/(\d{1,6})$/.exec(word);
    if (!parts) return undefined;
    const [index, count] = [Number(parts[1]), Number(parts[2])];
    return index >= 1 && index <= count ? { index, count } : undefined;
  },
};

export const assignment: Value<[string, string]> = {
  name: "NAME=VALUE",
  expected: "NAME=VALUE",
  parse(word) {
    const at = word.indexOf("=");
    return at > 0 ? [word.slice(0, at), word.slice(at + 1)] : undefined;
  },
};

/** Given in KiB, and answered in bytes. */
export const pageSize: Value<number> = {
  name: "KIB",
  expected: "a power of two",
  parse(word) {
    const size = integer("KIB", 1, 2 ** 30).parse(word);
    return size !== undefined && (size & (size - 1)) === 0 ? size * 1024 : undefined;
  },
};
