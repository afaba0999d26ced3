/** Expressions that call the program's functions. All of such an expression is evaluated in one sandbox. */
import type { Task } from "../common/task";
import { Datum } from "../inspect/datum";
import { Evaluator, type Argument, type Caller } from "../inspect/evaluate";
import { Locals } from "../inspect/locals";
import { describe, type Result } from "../inspect/results";
import { shortName } from "../inspect/scalars";
import { ExpressionError, fail, type Call, type Expression } from "../inspect/syntax";
import type { DefinedFunction, Module } from "../ir/items";
import type { Value } from "../values/value";
import { Arguments } from "./arguments";
import { CallFailure, type Sandbox, type Sandboxes } from "./sandbox";

const MOST_STEPS = 20_000_000;

/** Ends an evaluation, which starts again once the call has been made. */
export class CallNeeded extends Error {
  constructor(
    readonly call: Call,
    readonly receiver: Result | undefined,
    readonly args: readonly Argument[],
  ) {
    super("the expression calls a function");
  }
}

export const needCall: Caller = (call, receiver, args) => {
  throw new CallNeeded(call, receiver, args);
};

/** `<Stack<i32> as Default>::default` and `app::Stack::<i32>::new` as `Stack::default` and `app::Stack::new`. */
export function plainPath(name: string): string {
  let path = name.replaceAll("->", "");
  for (let before = ""; before !== path;) {
    before = path;
    path = path
      .replace(/(?<=[\p{L}\p{N}_])<[^<>]*>|::<(?!impl )[^<>]*>/gu, "")
      .replace(/^<([^<>]*?)(?: as [^<>]*)?>|::<impl (?:[^<>]* for )?([^<>]*)>/, (_, first?: string, later?: string) =>
        first === undefined ? `::${later}` : first,
      );
  }
  return path;
}

function functionsNamed(module: Module, written: string): DefinedFunction[] {
  const name = written.replace(/^((crate|self|super|Self)::)+/, "");
  const last = name.slice(name.lastIndexOf(":") + 1);
  const matches = (path: string): boolean => path.includes(last) && `::${plainPath(path)}`.endsWith(`::${name}`);
  return [...module.functions()].filter((item) => item.kind === "defined" && matches(item.name)) as DefinedFunction[];
}

function isMethod({ body }: DefinedFunction): boolean {
  return body.variables.some(({ name, value }) => name === "self" && "local" in value && value.local === 1);
}

interface Candidate {
  readonly item: DefinedFunction;
  readonly values: readonly Value[];
  /** The lowest is chosen. */
  readonly rank: number;
}

/** As in Rust, the nearest receiver wins, and then a type's own method over a trait's. The user's function wins over std's. */
function rankOf({ name, crate }: DefinedFunction, distance: number): number {
  return 8 * distance + (/^<.* as |<impl .* for /.test(name) ? 2 : 0) + (crate.origin === "std" ? 1 : 0);
}

function signatureText({ name, signature }: DefinedFunction): string {
  return `\`${shortName(name)}(${signature.params.map((type) => shortName(type.name)).join(", ")})\``;
}

function choose(sandbox: Sandbox, { call: { name }, receiver, args }: CallNeeded): Candidate {
  const convert = new Arguments(sandbox);
  const named = functionsNamed(sandbox.m.program.module, name).flatMap((item) => {
    if (receiver === undefined) return [{ item, self: [], distance: 0 }];
    const self = isMethod(item) ? convert.receiver(receiver, item.signature.params[0]) : undefined;
    return self === undefined ? [] : [{ item, self: [self.value], distance: self.distance }];
  });
  if (named.length === 0) {
    const what = receiver === undefined ? `function \`${name}\`` : `method \`${name}\` for ${describe(receiver)}`;
    fail(`the program uses no ${what}, and only what it uses can be called`);
  }
  let refusal: ExpressionError | undefined;
  const fitting = named.flatMap(({ item, self, distance }): Candidate[] => {
    const params = item.signature.params.slice(self.length);
    if (params.length !== args.length || !params.every(({ sized }) => sized)) return [];
    try {
      const values = params.map((type, index) => convert.value(args[index](type.name.replace(/^&(mut )?/, "")), type));
      return values.includes(undefined)
        ? []
        : [{ item, values: [...self, ...(values as Value[])], rank: rankOf(item, distance) }];
    } catch (error) {
      if (!(error instanceof ExpressionError)) throw error;
      refusal ??= error;
      return [];
    }
  });
  const list = (all: readonly { item: DefinedFunction }[]): string =>
    all
      .slice(0, 3)
      .map(({ item }) => signatureText(item))
      .join(" or ");
  if (fitting.length === 0) {
    const own = named.filter(({ item }) => item.crate.origin !== "std");
    throw refusal ?? new ExpressionError(`the arguments do not fit ${list(own.length > 0 ? own : named)}`);
  }
  const best = fitting.filter(({ rank }) => fitting.every((other) => rank <= other.rank));
  return best.length === 1 ? best[0] : fail(`\`${name}\` could be ${list(best)}`);
}

function* explaining<T>(name: string, task: Task<T>): Task<T> {
  try {
    return yield* task;
  } catch (error) {
    if (error instanceof CallFailure) fail(`\`${name}\` ${error.message}`);
    throw error;
  }
}

/** `first` is the call that an evaluation on the run's own machine has come to. */
export function* evaluateWithCalls<T>(
  sandboxes: Sandboxes,
  original: Locals | undefined,
  expression: Expression,
  first: Call,
  then: (result: Result, sandbox: Sandbox) => T,
): Task<T> {
  const sandbox = yield* explaining(first.name, sandboxes.open());
  const { m } = sandbox;
  const thread = original === undefined ? m.thread : sandbox.counterpart(original.thread);
  const locals = original && new Locals(m, thread, sandbox.counterpart(original.frame));
  const results = new Map<Call, Datum>();
  let next: { call: Call; chosen: Candidate } | undefined;
  const evaluator = new Evaluator(m, locals, (call, receiver, args) => {
    const known = results.get(call);
    if (known !== undefined) return known;
    const needed = new CallNeeded(call, receiver, args);
    // Choosing evaluates the arguments, so a call among them is met first.
    next = { call, chosen: choose(sandbox, needed) };
    throw needed;
  });
  for (;;) {
    try {
      return evaluator.run(expression, (result) => then(result, sandbox));
    } catch (error) {
      if (!(error instanceof CallNeeded) || next === undefined) throw error;
    }
    const { call, chosen } = next;
    const value = yield* explaining(call.name, sandbox.call(thread, chosen.item, chosen.values, MOST_STEPS));
    results.set(call, Datum.of(m, chosen.item.signature.result, value));
  }
}
