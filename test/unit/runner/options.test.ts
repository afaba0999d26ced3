import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { defaultOptions } from "../../../interpreter/common/options";
import {
  allOptions,
  environmentLayer,
  flagsFromSettings,
  parseFlags,
  programEnvironment,
  readWords,
  resolveLayers,
  settingSchemas,
  UsageError,
} from "../../../runner/options";

const parse = (flags: string) => parseFlags(flags.split(" "));

describe("the machine's flags", () => {
  const tree = { borrows: "tree", preciseInteriorMutability: true, implicitWrites: false, uniqueCustomBoxes: true };
  test.each([
    ["--tree-borrows", tree],
    ["-Z miri-tree-borrows -Zmiri-tree-borrows-no-precise-interior-mut", { ...tree, preciseInteriorMutability: false }],
    ["-Zmiri-tree-borrows -Zmiri-disable-stacked-borrows", { ...tree, borrows: "off" }],
    ["-Zmiri-disable-isolation -Zmiri-isolation-error=warn", { isolation: "warn" }],
    ["-Zmiri-isolation-error=hide -Zmiri-disable-isolation", { isolation: "off" }],
    ["-Zmiri-disable-data-race-detector", { detectRaces: false, weakMemory: false }],
    ["-Zmiri-ignore-leaks", { checkLeaks: false, leakBacktraces: false }],
    [
      "-Zmiri-deterministic-concurrency",
      { fixedSchedule: true, weakMemory: false, weakExchangeFailureRate: 0, addressReuseAcrossThreadsRate: 0 },
    ],
    ["-Zmiri-seed=10", { seed: 10n }],
    ["-Zmiri-seed=1f", { seed: 31n }],
    ["--seed 0x10", { seed: 16n }],
    ["--seed=18446744073709551615", { seed: 2n ** 64n - 1n }],
    ["-Zmiri-track-alloc-id=3,4 -Zmiri-track-alloc-id=4,9", { trackAllocations: [3, 4, 9] }],
    ["-Zmiri-force-page-size=16", { pageSize: 16384 }],
    ["-Zmiri-report-progress", { progressEvery: 1_000_000 }],
    ["-Zmiri-tag-gc=0", { collectEvery: 0 }],
    ["-Zmiri-preemption-rate=1e-3", { preemptionRate: 0.001 }],
    ["--max-steps 1_000", { maxSteps: 1000 }],
  ])("%s", (flags, machine) => expect(parse(flags).machine).toEqual(machine));

  test("every option of the machine has a flag, and every flag an effect or a note", () => {
    const samples = [
      "1",
      "0.25",
      "warn",
      "0..2",
      "1/2",
      "a=b",
      "2018",
      "never",
      "64",
      "all",
      "eager",
      "1.96",
      "s1AAAEAAF_3dI",
      "json",
    ];
    const reached = new Set<string>();
    const base = parse("--tree-borrows --backtrace=0");
    for (const option of allOptions.filter(({ refused, note }) => !refused && !note)) {
      const settings = option.names[0] === "--tree-borrows" ? parseFlags([]) : structuredClone(base);
      const before = structuredClone(settings);
      expect(samples.some((sample) => option.apply(settings, sample))).toBe(true);
      expect(settings, option.names[0]).not.toEqual(before);
      Object.keys(settings.machine).forEach((key) => reached.add(key));
    }
    expect(Object.keys(defaultOptions).filter((key) => !reached.has(key))).toEqual([
      "args",
      "env",
      "input",
      "fuzzInput",
      "onlyTest",
      "shortcuts",
      "compileAfter",
    ]);
  });

  test("no two options share a name", () => {
    const names = allOptions.flatMap((option) => option.names);
    expect(names).toEqual([...new Set(names)]);
  });
});

test("words are sorted between the compiler, cargo and the program", () => {
  const words = readWords(
    "f -C panic=abort -Zinline-mir=no --cfg a --target=t -pslab -vv -F x,y -Zdoctest-xcompile -- -q".split(" "),
  );
  expect(words).toMatchObject({ operands: ["f"], rest: ["-q"] });
  expect(resolveLayers([words], "test").settings).toMatchObject({
    compilerFlags: ["-Cpanic=abort", "-Zinline-mir=no", "--cfg=a"],
    target: "t",
    cargoArgs: ["--package", "slab", "--verbose", "--verbose", "--features", "x,y", "-Zdoctest-xcompile"],
    quiet: false,
  });
});

test.each([
  ["-Zmiri-tree-borows", "did you mean `-Zmiri-tree-borrows`?"],
  ["-Ztree-borrows", "did you mean `-Zmiri-tree-borrows`?"],
  ["--disable-validation", "did you mean `-Zmiri-disable-validation`?"],
  ["--seedz 1", "did you mean `--seed`?"],
  ["-tree-borrows", "did you mean `--tree-borrows`?"],
  ["--zzzzqqqq", /unknown option `--zzzzqqqq`$/],
  ["-Zmiri-genmc-verbose", "`-Zmiri-genmc-verbose` is unsupported"],
  ["-Zmiri-seed 4", "needs a value: -Zmiri-seed=N"],
  ["--report --quiet", "`--report` needs a value"],
  ["--tree-borrows=yes", "takes no value"],
  ["-Zmiri-preemption-rate=1.5", "a number from 0 to 1, not `1.5`"],
  ["--seed 18446744073709551616", "fits in 64 bits"],
  ["--seeds 4..4", "at least one seed"],
  ["--shard 0/2", "K from 1 to N"],
  ["-Zmiri-num-cpus=0", "from 1 to 1024"],
  ["-Zmiri-force-page-size=3", "a power of two"],
  ["-Zmiri-track-pointer-tag=1,,2", "a list"],
  ["-Zmiri-isolation-error=constructor", "one of abort"],
  ["--seed 1 -Zmiri-many-seeds", "cannot be used together"],
  ["-Zmiri-tree-borrows-no-precise-interior-mut", "needs `-Zmiri-tree-borrows` before it"],
  ["-Zmiri-native-lib=x --strict-provenance", "cannot be used with strict provenance"],
  ["--lib", "does not apply to `mirscope run`"],
])("%s is refused", (flags, message) => expect(() => parse(flags)).toThrow(message));

test("the command line overrides MIRIFLAGS, whose mistakes are named as its own", () => {
  const standing = environmentLayer({ MIRIFLAGS: " -Zmiri-many-seeds\n\t-Zmiri-retag-fields " });
  expect(resolveLayers([standing], "run").settings.seeds).toEqual({ from: 0, to: 64 });
  const { settings, notes } = resolveLayers([standing, readWords(["--seed", "7"])], "run");
  expect([settings.seeds, settings.machine.seed]).toEqual([undefined, 7n]);
  expect(notes).toEqual(["`-Zmiri-retag-fields` changes nothing: every field is retagged always"]);
  expect(() => environmentLayer({ MIRIFLAGS: "tree-borrows" })).toThrow(
    "in MIRIFLAGS: `tree-borrows` is not an option",
  );
});

test("the program sees the host's variables only as far as it is allowed to", () => {
  const seen = (flags: string) => programEnvironment(parse(flags), { A: "1", B: "2", C: "3" });
  expect(seen("-q")).toEqual({});
  expect(seen("-Zmiri-env-forward=A -Zmiri-env-forward=Z -Zmiri-env-set=B=x=y")).toEqual({ A: "1", B: "x=y" });
  expect(seen("--disable-isolation -Zmiri-env-exclude=A -Zmiri-env-set=C=")).toEqual({ B: "2", C: "" });
  expect(seen("--disable-isolation -Zmiri-env-exclude=A -Zmiri-env-forward=A")).toHaveProperty("A");
});

test("the editor's settings stand for flags", () => {
  const schemas = settingSchemas();
  expect(flagsFromSettings((key) => schemas[`mirscope.${key}`].default)).toEqual([]);
  const values: Record<string, unknown> = { treeBorrows: true, seed: 0, edition: "2024" };
  expect(parseFlags(flagsFromSettings((key) => values[key]))).toMatchObject({
    machine: { borrows: "tree", seed: 0n },
    edition: "2024",
  });
});

test("any words give settings or a usage error", () => {
  const name = fc.constantFrom(...allOptions.flatMap((option) => option.names));
  const word = fc.oneof(
    name,
    fc.string(),
    fc.tuple(name, fc.constantFrom("", "="), fc.string()).map((parts) => parts.join("")),
  );
  const answers = (words: string[]) => {
    try {
      return typeof parseFlags(words) === "object";
    } catch (error) {
      return error instanceof UsageError;
    }
  };
  fc.assert(fc.property(fc.array(word, { maxLength: 4 }), answers), { seed: 1, numRuns: 1000 });
});
