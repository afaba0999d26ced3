/** An operator or a cast on given types. Generated code has it in line, and the interpreter calls the same text. */
import type { Machine } from "../../machine/machine";
import type { Type } from "../../ir/types";
import type { OperatorArguments } from "../descriptor";
import type { LoweredProgram } from "../lower/context";
import { runtime, type Helper } from "../runtime";
import { binary, unary } from "./arithmetic";
import { cast } from "./casts";
import { Source, type Js } from "./source";

type Operation = (m: Machine, left: unknown, right: unknown) => unknown;

interface Compiled {
  readonly run: Operation;
  readonly canFail: boolean;
}

export interface OperatorProgram extends LoweredProgram {
  compile(parameters: readonly string[], source: string): unknown;
}

export function writeOperation(e: Source, [name, first, second]: OperatorArguments, left: Js, right: Js): Js {
  if (name === "Not" || name === "Neg") return unary(e, name, left, first);
  if (name === "IntToInt" || name === "IntToFloat" || name === "FloatToInt" || name === "FloatToFloat")
    return cast(e, name, left, first, second);
  return binary(e, name, left, right, first, second);
}

/** All that an operation asks of a type. */
function describe(type: Type): string {
  if (type.kind === "raw" || type.kind === "ref") return type.metadata;
  return `${type.kind === "int" && type.signed ? "signed" : type.kind}${type.size}`;
}

export function keyOfOperation([name, first, second]: OperatorArguments): string {
  return `${name} ${describe(first)} ${describe(second)}`;
}

class OperationSource extends Source {
  canFail = false;

  override located(js: Js): Js {
    this.canFail = true;
    return js;
  }
}

/** They hold nothing of a program, so all share them. */
const compiled = new Map<string, Compiled>();

function compile(program: OperatorProgram, operation: OperatorArguments): Compiled {
  const e = new OperationSource(program);
  const result = writeOperation(e, operation, "a", "b");
  const [helpers, captures] = [[...e.helpers], [...e.captures.values()]];
  const temporaries = Array.from({ length: e.temporaries }, (_, index) => `var t${index}; `).join("");
  const source = `"use strict";\nreturn (function operate(m, a, b) { ${temporaries}${e.text}return ${result}; });`;
  const factory = program.compile([...helpers, ...captures.map(({ name }) => name)], source);
  const run = (factory as (...parameters: unknown[]) => Operation)(
    ...helpers.map((name) => runtime[name as Helper]),
    ...captures.map(({ descriptor }) => program.captured(descriptor)),
  );
  return { run, canFail: e.canFail };
}

export class Operator implements Compiled {
  readonly run: Operation;
  readonly canFail: boolean;

  constructor(
    program: OperatorProgram,
    readonly operation: OperatorArguments,
  ) {
    const key = keyOfOperation(operation);
    let known = compiled.get(key);
    if (known === undefined) compiled.set(key, (known = compile(program, operation)));
    this.run = known.run;
    this.canFail = known.canFail;
  }
}
