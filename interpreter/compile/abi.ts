/** Calls whose two sides do not have the very same signature: what must agree, and converting what may differ. */
import { Fault } from "../findings/fault";
import { startVaList } from "../intrinsics/variadic";
import type { Signature, Type } from "../ir/types";
import { later, routine, type Result } from "../machine/frames";
import type { Machine } from "../machine/machine";
import type { Codec } from "../values/codecs/codec";
import { isZeroSized, unwrap, type Value } from "../values/value";
import type { Code } from "./code";
import type { Runner } from "./link";
import type { Program } from "./program";

/** A runner for a call that is at fault whenever it is made. */
export function failing(fault: () => Fault): Runner {
  return () => {
    throw fault();
  };
}

export function isThinPointer(type: Type): boolean {
  const inner = unwrap(type);
  return inner.kind === "fnptr" || ("metadata" in inner && inner.metadata === "none");
}

/** Turns values of one type into values of another of the same size. */
export class Conversion {
  readonly shared = true;
  private readonly from: Codec;
  private readonly to: Codec;
  private readonly sameShape: boolean;

  constructor(program: Program, from: Type, to: Type) {
    this.from = program.codec(from);
    this.to = program.codec(to);
    this.sameShape = from === to || (isThinPointer(from) && isThinPointer(to));
  }

  apply(m: Machine, value: Value): Value {
    return this.sameShape ? this.to.check(m, value) : this.to.reinterpret(m, this.from, value);
  }

  /** The same for the result of a call, which may have been suspended. */
  applyToResult(m: Machine, result: Result): Result {
    return result === undefined ? later(m, convertResult, this) : this.apply(m, result);
  }
}

const convertResult = routine<Conversion>({ resume: (m, conversion, result) => conversion.apply(m, result) });

/** Zero-sized arguments are not passed, so the two sides need not agree on them. */
function passed(types: readonly Type[]): number[] {
  return types.flatMap((type, index) => (isZeroSized(type) ? [] : [index]));
}

function mismatch(program: Program, caller: Signature, callee: Signature): string | null {
  if (program.options.checkAbi && caller.convention !== callee.convention) {
    return `uses the "${callee.convention}" calling convention, but is called with "${caller.convention}"`;
  }
  if (caller.fixed !== callee.fixed) {
    const tell = ({ fixed }: Signature): string =>
      fixed === undefined ? "not variadic" : `variadic after ${fixed} arguments`;
    return `is ${tell(callee)}, but is called as ${tell(caller)}`;
  }
  const given = passed(caller.params.slice(0, caller.fixed));
  const wanted = passed(callee.params.slice(0, callee.fixed));
  for (let index = 0; index < given.length && index < wanted.length; index++) {
    const [from, to] = [caller.params[given[index]], callee.params[wanted[index]]];
    if (from.abi !== to.abi)
      return `takes \`${to.name}\` as argument ${wanted[index] + 1}, but is passed \`${from.name}\``;
  }
  if (given.length !== wanted.length) return `takes ${wanted.length} arguments, but is passed ${given.length}`;
  if (caller.result.abi === callee.result.abi) return null;
  return `returns \`${callee.result.name}\`, but its caller expects \`${caller.result.name}\``;
}

export function adapt(program: Program, caller: Signature, code: Code): Runner {
  const { signature: callee, name, body } = code.item;
  const problem = mismatch(program, caller, callee);
  if (problem !== null) return failing(() => new Fault("abi", `\`${name}\` ${problem}`, { label: "called here" }));

  const given = passed(caller.params);
  let next = 0;
  const params = callee.params.slice(0, callee.fixed).map((type) => {
    if (isZeroSized(type)) return null;
    const index = given[next++];
    return { index, conversion: type.sized ? new Conversion(program, caller.params[index], type) : null };
  });
  const extra = given.slice(next);
  const result = caller.result === callee.result ? null : new Conversion(program, callee.result, caller.result);
  return (m, ...args) => {
    const values = params.map(
      (param) => param && (param.conversion ? param.conversion.apply(m, args[param.index]) : args[param.index]),
    );
    if (callee.fixed !== undefined) {
      const rest = extra.map((index) => ({ type: caller.params[index], value: args[index] }));
      values.push(startVaList(m, body.locals[body.argumentCount].type, rest));
    }
    const value = code.run(m, ...values);
    return result === null ? value : result.applyToResult(m, value);
  };
}
