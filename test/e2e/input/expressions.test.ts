/** What is typed into the debugger gives a value or a refusal, against variables of every shape, broken ones too. */
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { readFileSync } from "node:fs";
import { StopState } from "../../../adapter/dap/stop-state";
import { defaultOptions } from "../../../interpreter";
import { ExpressionError, parseExpression } from "../../../interpreter/inspect/syntax";
import { Breakpoint } from "../../../interpreter/travel/breakpoint";
import { Debuggee } from "../../../interpreter/travel/debuggee";
import { Recording } from "../../../interpreter/travel/recording";
import { Refusal } from "../../../interpreter/travel/refusal";
import { describeRust } from "../../tools/support/needs";
import { holds, unlessRefused, untidyText } from "../../tools/support/properties";
import { quietHost } from "../../unit/interpreter/support";
import { programs } from "../dap/client";
import { load } from "../differential/support";

const literals =
  String.raw`0 1 2 -1 255u8 0xffffffffffffffffffffffffffffffff 9007199254740993 1e999 0.5 0x 1e 'a' '\u{110000}'
  b'\xff' "Ada" "" true None Some(3) Shape::Empty COUNTER __proto__ constructor globalThis`.split(/\s+/);
const operators = "|| && == != < >= | ^ & << >> + - * / % =".split(" ");
const members =
  "0 1 9 x next corner len() is_empty() is_null() is_some() toString() constructor __proto__ buf ptr".split(" ");
const casts = "u8 i128 usize f32 char bool constructor".split(" ");

function expressions(names: string[]): fc.Arbitrary<string> {
  const pick = (all: string[]) => fc.constantFrom(...all);
  return fc.letrec<{ any: string }>((tie) => ({
    any: fc.oneof(
      { maxDepth: 3 },
      fc.oneof(pick(names), pick(names), pick(literals)),
      fc.tuple(tie("any"), pick(operators), tie("any")).map((parts) => `(${parts.join(" ")})`),
      fc.tuple(pick(["*", "&", "-", "!", "&raw const "]), tie("any")).map((parts) => `(${parts.join("")})`),
      fc.tuple(tie("any"), pick(members)).map((parts) => parts.join(".")),
      fc.tuple(tie("any"), pick(casts)).map((parts) => `(${parts.join(" as ")})`),
      fc.tuple(tie("any"), tie("any")).map(([of, index]) => `${of}[${index}]`),
      fc.tuple(tie("any"), pick(["..", "1..", "..=1", "2..1", "..1e9"])).map(([of, range]) => `${of}[${range}]`),
    ),
  })).any;
}

const soup = fc
  .array(fc.oneof(fc.constantFrom(...literals, ...operators, ...`()[]{}.,"'\\:`, "as", "..", "r#"), untidyText))
  .map((tokens) => tokens.join(""));

test("any text is an expression, a condition, a count and a message, or is refused", () => {
  holds(
    fc.property(soup, fc.constantFrom("condition", "hitCondition", "logMessage"), (text, rule) => {
      unlessRefused(() => parseExpression(text), ExpressionError);
      unlessRefused(
        () => new Breakpoint(1, "breakpoint", { kind: "freed", allocation: 1 }, "", { [rule]: text }, 0),
        Refusal,
      );
    }),
  );
  expect(globalThis).not.toHaveProperty("ran");
});

test.each(["(", "-", "a.", "a[", "'\\", '"\\', "a::", "9"])("a million of %j are refused at once", (piece) => {
  expect(() => parseExpression(piece.repeat(1_000_000))).toThrow("the expression is too long");
});

describeRust("in a stopped program", () => {
  const file = join(programs, "values.rs");
  let debuggee: Debuggee;
  const finish = (task) => [...task];

  beforeAll(async () => {
    debuggee = new Debuggee(new Recording(await load(file), defaultOptions, quietHost(), 0, () => 0), () => {});
    finish(debuggee.player.begin());
  });

  test.each(["scalars", "collections", "sharing", "inside the block"])(
    "at `%s`, every expression is answered",
    (mark) => {
      const line =
        readFileSync(file, "utf8")
          .split("\n")
          .findIndex((text) => text.endsWith(`// ${mark}`)) + 1;
      const trigger = { kind: "sites", sites: debuggee.breakpointSites.atLine(file, line).sites } as const;
      debuggee.breakpoints = [new Breakpoint(1, "breakpoint", trigger, "", {}, 0)];
      finish(debuggee.resume());
      const stopState = new StopState(debuggee);
      const locals = stopState.locals(undefined);
      let answered = 0;
      holds(
        fc.property(expressions(locals.variables().map(({ name }) => name)), (text) => {
          if (unlessRefused(() => stopState.evaluate(text, locals).value({ room: 100 }), ExpressionError)) answered++;
          const rules = [{ condition: text }, { logMessage: `{{{${text}}` }];
          for (const rule of rules)
            unlessRefused(() => new Breakpoint(1, "breakpoint", trigger, "", rule, 0), Refusal)?.examine(
              debuggee.m,
              locals,
            );
        }),
      );
      expect(answered).toBeGreaterThan(40);
    },
  );
});
