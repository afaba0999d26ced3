import { join } from "node:path";
import { expect } from "vitest";
import { command, folderWith, mirscope } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { safeProgram, safeTerms, separator, statementsOf, variantsOf, type Term } from "./safe-programs";
import { shrink } from "./shrink";
import { seeds } from "./support";

type Subject = (source: string) => Promise<{ code: number | null; stdout: string; stderr: string }>;

const natively: Subject = async (source) => {
  const cwd = folderWith({ "safe.rs": source });
  const built = await command("rustc", ["--edition=2021", "safe.rs"], { cwd });
  expect(built.code, built.stderr).toBe(0);
  return command(join(cwd, "safe"), []);
};

const checked: Subject = (source) => mirscope(["run", "safe.rs"], { cwd: folderWith({ "safe.rs": source }) });

async function firstWrong(terms: Term[], subject: Subject): Promise<Term | undefined> {
  const [expected, got] = await Promise.all([natively, subject].map((run) => run(safeProgram(terms))));
  const [right, printed] = [expected, got].map(({ stdout }) => stdout.split(separator).slice(0, -1));
  expect(right).toHaveLength(terms.length);
  const wrong = terms.find((_, index) => right[index] !== printed[index]);
  if (wrong !== undefined || got.code === 0) return wrong;
  // What is told only at the end, as a leak is, may come from any of them.
  if (terms.length === 1) return terms[0];
  const half = terms.length >> 1;
  return (
    (await firstWrong(terms.slice(0, half), subject)) ??
    (await firstWrong(terms.slice(half), subject)) ??
    expect.fail(got.stderr)
  );
}

/** The first disagreement, as the two files of a test for test/programs. */
async function disagreement(terms: Term[], subject: Subject): Promise<string | undefined> {
  const wrong = await firstWrong(terms, subject);
  if (wrong === undefined) return undefined;
  const source = safeProgram([await shrink(wrong, variantsOf, statementsOf, (some) => firstWrong(some, subject))]);
  const [expected, got] = await Promise.all([natively(source), subject(source)]);
  return `==> NAME.rs\n${source}==> NAME.stdout\n${expected.stdout}==> instead, with exit code ${got.code}\n${got.stdout}${got.stderr}`;
}

rustTest.each(seeds())(
  "a generated safe program prints what its native build does (seed %i)",
  { timeout: 3_600_000 },
  async (seed) => {
    const found = await disagreement(safeTerms(seed), checked);
    if (found !== undefined) expect.fail(found);
  },
);

rustTest("a disagreement is shrunk to the operation that causes it", async () => {
  const faulty: Subject = (source) => natively(source.replaceAll(".reverse_bits()", ".swap_bytes()"));
  const hasItInside = ({ parts }: Term) => parts.some(({ value }) => value.endsWith(".reverse_bits()"));
  const found = await disagreement(safeTerms(0).filter(hasItInside), faulty);
  expect(found).toMatch(/fn part0\(\) \{\n {4}show\(black_box\(1[iu]\w+\)\.reverse_bits\(\)\);\n\}\nfn main/);
});

rustTest("every variant of a value's type still compiles", async () => {
  const { stdout } = await natively(safeProgram(variantsOf(safeTerms(0).at(-1)).slice(0, 30)));
  expect(stdout.split(separator).length).toBeGreaterThan(5);
});
