/** Small JSON documents, a third of them damaged, as a fuzzer's corpus has them. */
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { streamsOf } from "../../../interpreter/common/random";

const words = ["id", "name", "tags", "value", "é", "a\\nb", "\\u00e9\\ud83d\\ude00", "a longer piece of text", ""];

/** The same for the same count, and a smaller corpus is the start of a larger one. Gives its size in bytes. */
export function writeJsonCorpus(folder: string, count: number): number {
  const random = streamsOf(1n).entropy;
  const pick = <T>(choices: readonly T[]): T => choices[random.below(choices.length)];
  const several = (make: () => string): string =>
    Array.from({ length: 1 + random.below(4) }, make).join(pick([",", ", "]));
  const text = (): string => `"${pick(words)}"`;
  const leaves = [
    text,
    () => String(random.below(100_000) - 1000),
    () => `${random.below(1000)}.${random.below(1000)}${pick(["", "e7", "E-12"])}`,
    () => pick(["true", "false", "null"]),
  ];
  const nested = (depth: number): string =>
    random.below(2) === 0 ? `[${several(() => value(depth))}]` : `{${several(() => `${text()}:${value(depth)}`)}}`;
  const value = (depth: number): string => (depth > 0 && random.below(2) === 0 ? nested(depth - 1) : pick(leaves)());

  mkdirSync(folder, { recursive: true });
  let size = 0;
  for (let index = 0; index < count; index++) {
    const bytes = Buffer.from(nested(2));
    if (random.below(3) === 0) bytes[random.below(bytes.length)] = random.below(256);
    writeFileSync(join(folder, String(index).padStart(5, "0")), bytes);
    size += bytes.length;
  }
  return size;
}
