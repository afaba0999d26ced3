/** Flags, MIRIFLAGS, Cargo.toml and launch attributes give settings, or an error that says where it is. */
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { stringify } from "smol-toml";
import { expect, test } from "vitest";
import { launchFailure, prepare } from "../../../adapter/dap/launch";
import { errorIds } from "../../../adapter/protocol/debug";
import { standingFlags } from "../../../adapter/protocol/editor";
import { defaultOptions, Run } from "../../../interpreter";
import { Configuration } from "../../../runner/config";
import { review } from "../../../runner/config/suppressions";
import { parseFlags, readWords, UsageError } from "../../../runner/options";
import { allOptions } from "../../../runner/options/table";
import { folderWith, root } from "../../tools/support/cli";
import { holds, unlessRefused, untidyText } from "../../tools/support/properties";
import { moduleOf, quietHost } from "../../unit/interpreter/support";
import { finding, frame } from "../../unit/runner/report/samples";

const values = fc.oneof(
  fc.constantFrom(..."0 1 4 0.5 1e400 4294967296 1,2 0..2 ..0 1/2 a=b warn /".split(" ")),
  untidyText,
);
const names = fc.constantFrom(...allOptions.flatMap((option) => option.names));
const flags = fc
  .array(
    fc.oneof(
      names.map((name) => [name]),
      fc.tuple(names, values),
      fc.tuple(names, values).map((pair) => [pair.join("=")]),
      fc.tuple(values),
    ),
    { maxLength: 2 },
  )
  .map((uses) => uses.flat());

const cwd = folderWith();
const configure = (env = {}) => new Configuration({ mode: "test", args: [], cwd, flags: { uses: [] }, env });

/** Gives the refusal, if there is one. */
function refusalOf(act: () => unknown): string | undefined {
  try {
    act();
  } catch (error) {
    if (!(error instanceof UsageError)) throw error;
    return error.message;
  }
}

test("flags are refused, or give a machine that runs and words that a process can be given", () => {
  const module = moduleOf("fn main() { let x: u8; let p: &u8; bb0: { x = const 1; p = &x; return; } }");
  holds(
    fc.property(flags, (words) => {
      const settings = unlessRefused(() => parseFlags(words), UsageError);
      if (settings === undefined || settings.machine.nativeLibraries) return;
      expect([...settings.cargoArgs, ...settings.compilerFlags, settings.target].join()).not.toContain("\0");
      const outcome = new Run(module, { ...defaultOptions, ...settings.machine }, quietHost()).advance(Infinity);
      expect(outcome.kind).toMatch(/exit|limit/);
      // The command that reproduces a run is made of these.
      expect(parseFlags(readWords(words).uses.flatMap((use) => use.words))).toEqual(settings);
    }),
    2,
  );
});

test("an error in MIRIFLAGS says so", () => {
  holds(
    fc.property(flags, (words) => {
      expect(refusalOf(() => configure({ MIRIFLAGS: words.join(" ") })) ?? "MIRIFLAGS").toMatch(
        /MIRIFLAGS|-Zmiri-native-lib/,
      );
    }),
  );
});

test("the editor's settings may hold anything", () => {
  const setting = fc.oneof(fc.constant(undefined), fc.constant(undefined), values, flags, fc.jsonValue());
  holds(fc.property(fc.func(setting), (read) => void unlessRefused(() => parseFlags(standingFlags(read)), UsageError)));
});

const anyToml = fc.oneof(
  values,
  fc.integer(),
  fc.boolean(),
  fc.constant({}),
  fc.constant([[]]),
  fc.constant(new Date(0)),
);
const mostly = <T>(right: fc.Arbitrary<T>) =>
  fc.oneof({ arbitrary: right, weight: 5 }, { arbitrary: anyToml, weight: 1 });
const some = (fields) => mostly(fc.record(fields, { requiredKeys: [] }));
const suppression = some({
  kind: mostly(fc.constant("leak")),
  crate: mostly(values),
  function: mostly(values),
  reason: mostly(values),
});
const metadata = some({
  mirscope: some({
    rust: mostly(fc.constant("1.96")),
    flags: mostly(flags),
    tests: mostly(fc.dictionary(values, mostly(flags), { maxKeys: 2 })),
    suppress: mostly(fc.array(suppression, { maxLength: 2 })),
  }),
});
const manifests = fc
  .record(
    {
      package: some({ metadata, workspace: mostly(values) }),
      workspace: some({ metadata, exclude: mostly(fc.array(values)) }),
    },
    { requiredKeys: [] },
  )
  .map((table) => unlessRefused(() => stringify(table), Error) ?? "");

test("an error in Cargo.toml names the file, also when it is cut off and followed by any bytes", () => {
  const cut = fc
    .tuple(manifests, fc.nat(300), fc.uint8Array())
    .map(([text, at, rest]) => Buffer.concat([Buffer.from(text.slice(0, at)), rest]));
  const suite = { kind: "tests", title: "", root: join(cwd, "lib.rs"), selector: [] };
  holds(
    fc.property(fc.oneof(manifests, manifests, cut), (content) => {
      writeFileSync(join(cwd, "Cargo.toml"), content);
      expect(refusalOf(() => configure().request.settingsFor("0", suite)) ?? "Cargo.toml").toMatch(
        /Cargo\.toml|-Zmiri-native-lib/,
      );
    }),
    2,
  );
});

test("a suppression's names are patterns with `*` alone, whatever they or the function look like", () => {
  const name = fc
    .array(fc.oneof(fc.constantFrom(..."<>(.+", "::", " as ", "<impl ", "{closure#0}"), untidyText))
    .map((parts) => parts.join(""));
  const takes = (pattern: string, called: string) => {
    const outcome = { kind: "finding", findings: [finding({ backtrace: [frame(called, 1)] })] };
    return review(outcome, [{ function: pattern, reason: "", source: "" }], false).suppressed.length > 0;
  };
  holds(
    fc.property(name, (text) => {
      expect([takes(text, text), takes("*", text), takes(`${text}!`, "other")]).toEqual([true, true, false]);
    }),
  );
});

test("launch attributes give a job, or a refusal that is no fault of mirscope's", async () => {
  const program = fc.oneof(
    fc.constant(join(root, "examples/clean.mir")),
    untidyText.map((name) => `${name}.mir`),
  );
  const wrongly = <T>(right: fc.Arbitrary<T>) =>
    fc.oneof({ arbitrary: right, weight: 6 }, { arbitrary: fc.jsonValue({ maxDepth: 2 }), weight: 1 });
  const attributes = fc.record(
    {
      program: wrongly(program),
      test: wrongly(untidyText),
      args: wrongly(flags),
      cwd: wrongly(fc.oneof(fc.constant(root), fc.constant(join(root, "package.json/x")), untidyText)),
      env: wrongly(fc.dictionary(fc.oneof(fc.constant("MIRIFLAGS"), untidyText), fc.option(values))),
      flags: wrongly(flags),
      historyBudget: wrongly(fc.integer()),
    },
    { requiredKeys: ["program"] },
  );
  let launched = 0;
  await holds(
    fc.asyncProperty(attributes, async (given) => {
      const failure = await prepare(given, {}).then(() => void launched++, launchFailure);
      expect(failure?.id, failure?.message).not.toBe(errorIds.internal);
    }),
    3,
  );
  expect(launched).toBeGreaterThan(0);
});
