/** Hover, watch and the console. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import {
  attempt,
  derefs,
  Evaluator,
  ExpressionError,
  lastOperand,
  parseExpression,
  staticsOf,
  type Locals,
  type Task,
} from "../../../interpreter/debug";
import { check } from "../arguments";
import type { Target } from "../target";
import { commands, runCommand } from "./commands";
import { describe } from "./variables";

const rooms: Record<string, number> = { repl: 400, hover: 200, clipboard: 100_000 };

function membersOf(target: Target, locals: Locals | undefined, text: string): DebugProtocol.CompletionItem[] {
  const items = new Map<string, DebugProtocol.CompletionItemType>();
  try {
    const value = new Evaluator(target.debuggee.m, locals).run(parseExpression(text));
    const collect = (): void => {
      for (const [, shape] of derefs(value)) {
        if (shape.kind === "record") for (const { name } of shape.parts) items.set(name, "field");
        else if (shape.kind === "items" || shape.kind === "text")
          items.set("len()", "method").set("is_empty()", "method");
      }
    };
    attempt(collect, () => undefined);
  } catch (error) {
    if (!(error instanceof ExpressionError)) throw error;
  }
  return [...items].map(([label, type]) => ({ label, type }));
}

function candidates(target: Target, locals: Locals | undefined, before: string): DebugProtocol.CompletionItem[] {
  const [, command, space] = /^\s*:(\w*)(\s*)$/.exec(before) ?? [];
  if (command === "")
    return Object.entries(commands).map(([label, { help }]) => ({ label, detail: help, type: "keyword" }));
  const choices = space && Object.hasOwn(commands, command) ? /^[a-z|-]+/.exec(commands[command].takes) : null;
  if (choices) return choices[0].split("|").map((label) => ({ label, type: "keyword" }));
  if (/(?<!\.)\.$/.test(before)) return membersOf(target, locals, lastOperand(before.slice(0, -1)));
  if (before.endsWith("->")) return membersOf(target, locals, `*${lastOperand(before.slice(0, -2))}`);
  const { m } = target.debuggee;
  const statics = staticsOf(m, m.thread, ({ crate }) => crate?.origin !== "std").flatMap(
    ({ path }) => path?.split("::").at(-1) ?? [],
  );
  const variables = locals?.variables().flatMap(({ name, path }) => (name === path ? name : [])) ?? [];
  const constants = m.program.module.constants.keys().map((path) => path.slice(path.lastIndexOf(":") + 1));
  return [...new Set([...variables, ...statics, ...constants])].map((label) => ({ label, type: "variable" }));
}

export const expressionRequests = {
  *evaluate(target: Target, args: DebugProtocol.EvaluateArguments): Task<DebugProtocol.EvaluateResponse["body"]> {
    const { expression, frameId, context, format } = check(args, {
      expression: "string",
      frameId: "number?",
      context: "string?",
    });
    const stopState = target.stopped();
    if (/^\s*:/.test(expression) && (context ?? "repl") === "repl")
      return { result: yield* runCommand(target, expression, frameId), variablesReference: 0 };
    const locals = stopState.locals(frameId);
    const { entry, output } =
      context === "hover"
        ? { entry: stopState.evaluate(expression, locals), output: "" }
        : yield* stopState.evaluateWithCalls(expression, locals);
    if (context === "repl" && output !== "") target.console.write("console", output.replace(/\n?$/, "\n"));
    const room = Object.hasOwn(rooms, context ?? "") ? rooms[context as string] : 100;
    const result = yield* stopState.texts.render({ room, hex: format?.hex }, entry.value);
    return { result, ...describe(stopState, entry, locals) };
  },

  completions(target: Target, args: DebugProtocol.CompletionsArguments): DebugProtocol.CompletionsResponse["body"] {
    const { text, column, line, frameId } = check(args, { text: "string", column: "number", line: "number?" });
    const { client } = target;
    const typed = (text.split("\n")[line == null ? 0 : client.lineFrom(line) - 1] ?? "").slice(
      0,
      client.offsetFrom(column),
    );
    const word = /[\p{L}\p{N}_]*$/u.exec(typed)?.[0] ?? "";
    const items = candidates(target, target.stopped().locals(frameId), typed.slice(0, typed.length - word.length));
    return { targets: items.filter(({ label }) => label.startsWith(word)) };
  },
};
