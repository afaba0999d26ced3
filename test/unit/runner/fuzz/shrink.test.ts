import { expect, test } from "vitest";
import { shrinkInput } from "../../../../runner/fuzz/shrink";

/** Like a worker that is short of time, it tries only `atOnce` candidates. */
async function shrunk(text: string, fails: (text: string) => boolean, atOnce = 16): Promise<string> {
  const tester = async (candidates: Uint8Array[]) =>
    candidates.slice(0, atOnce).map((one) => fails(Buffer.from(one).toString()));
  return Buffer.from(await shrinkInput(Buffer.from(text), tester)).toString();
}

test.each([1, 3, 16])("leaves only what the failure needs, with %i answers at a time", async (atOnce) => {
  const text = `${"x".repeat(500)}a${"y".repeat(77)}b${"z".repeat(300)}`;
  expect(await shrunk(text, (one) => /a.*b/.test(one), atOnce)).toBe("ab");
});

test("leaves out whole records, where no single byte can go", async () => {
  expect(await shrunk("h111222BUG333444", (one) => /^h(...)*BUG(...)*$/.test(one))).toBe("hBUG");
});

test("goes down to nothing, and keeps an input of which all is needed", async () => {
  expect(await shrunk("abc", () => true)).toBe("");
  expect(await shrunk("abc", (one) => one === "abc")).toBe("abc");
});

test("ends with the best so far once nothing is tried", async () => {
  let rounds = 2;
  const tester = async (candidates: Uint8Array[]) => (rounds-- > 0 ? candidates.map(({ length }) => length > 0) : []);
  expect(await shrinkInput(new Uint8Array(100), tester)).toHaveLength(50);
});
