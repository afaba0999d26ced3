import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { cTest, rustTest } from "../../tools/support/needs";
import { Script } from "./script";

const folder = join(__dirname, "transcripts");

for (const name of readdirSync(folder)) {
  const expected = readFileSync(join(folder, name), "utf8");
  const testFor = expected.includes("--c=") ? cTest : /^> launch \S+\.rs/m.test(expected) ? rustTest : test;
  testFor(name, async () => {
    const played = await new Script().play(expected);
    if (process.env.MIRSCOPE_BLESS === "1") writeFileSync(join(folder, name), played);
    expect(played).toBe(expected);
  });
}
