/** Calls whose two sides do not have the very same signature: what must agree, and converting what may differ. */
import { Fault } from "../findings/fault";
import { startVaList } from "../intrinsics/variadic";
import type { Signature, Type } from "../ir/types";
import { Conversion } from "../values/conversion";
import { isZeroSized, type Value } from "../values/value";
import { SignatureSite, type Code, type Site } from "./code";
import type { Runner } from "./link";
import type { Program } from "./program";

/** A runner for a call that is at fault whenever it is made. */
export function failing(fault: () => Fault): Runner {
  return () => {
    throw fault();
  };
}

export function sameSignature(a: Signature, b: Signature): boolean {
  return (
    a.convention === b.convention &&
    a.result === b.result &&
    a.fixed === b.fixed &&
    a.params.length === b.params.length &&
    a.params.every((type, index) => type === b.params[index])
  );
}

/** Zero-sized arguments are not passed, so the two sides need not agree on them. */
function passed(types: readonly Type[]): number[] {
  return types.flatMap((type, index) => (isZeroSized(type) ? [] : [index]));
}

/** Whether a call needs no adapting at all. */
export function fitsExactly(caller: Signature, callee: Signature): boolean {
  return caller.fixed === undefined && sameSignature(caller, callee);
}

function areAlike(a: Type, b: Type): boolean {
  return a === b || (a.kind === "ref" && b.kind === "ref" && a.pointee === b.pointee);
}

/**
 * Whether each value can be passed as it is. rustc's own shims call closures with a `&mut` for a `&`, and without their
 * zero-sized arguments.
 */
export function passAlike(a: Signature, b: Signature): boolean {
  if (a.convention !== b.convention || a.result !== b.result || a.fixed !== b.fixed) return false;
  const [given, wanted] = [a, b].map(({ params }) => params.filter((type) => !isZeroSized(type)));
  return given.length === wanted.length && given.every((type, index) => areAlike(type, wanted[index]));
}

function tellVariadic({ fixed }: Signature): string {
  return fixed === undefined ? "not variadic" : `variadic after ${fixed} arguments`;
}

/** Where the callee declares a parameter, or with -1 its result. */
export function declaration(code: Code, parameter: number): Site {
  const { locals, spread } = code.item.body;
  return new SignatureSite(code, locals[Math.min(parameter + 1, spread ?? Infinity)].span);
}

function mismatch(program: Program, caller: Signature, code: Code): Fault | null {
  const { signature: callee, name, span } = code.item;
  const fault = (problem: string, entering?: Site): Fault =>
    new Fault("abi", `\`${name}\` ${problem}`, { label: entering ? "declared here" : "called here", entering });
  if (program.options.checkAbi && caller.convention !== callee.convention) {
    return fault(`uses the "${callee.convention}" calling convention, but is called with "${caller.convention}"`);
  }
  if (caller.fixed !== callee.fixed)
    return fault(`is ${tellVariadic(callee)}, but is called as ${tellVariadic(caller)}`);
  const given = passed(caller.params.slice(0, caller.fixed));
  const wanted = passed(callee.params.slice(0, callee.fixed));
  const count = `takes ${wanted.length} arguments that are not empty, but is passed ${given.length}`;
  for (const [index, parameter] of wanted.entries()) {
    if (index === given.length) return fault(count, declaration(code, parameter));
    const [from, to] = [caller.params[given[index]], callee.params[parameter]];
    if (from.abi === to.abi) continue;
    const problem = `takes \`${to.name}\` as argument ${parameter + 1}, but is passed \`${from.name}\``;
    return fault(problem, declaration(code, parameter));
  }
  if (caller.result.abi !== callee.result.abi) {
    return fault(
      `returns \`${callee.result.name}\`, but its caller expects \`${caller.result.name}\``,
      declaration(code, -1),
    );
  }
  return given.length > wanted.length ? fault(count, new SignatureSite(code, span)) : null;
}

export function adapt(program: Program, caller: Signature, code: Code): Runner {
  const { signature: callee, body } = code.item;
  const fault = mismatch(program, caller, code);
  if (fault !== null) return failing(() => fault);

  const given = passed(caller.params);
  let next = 0;
  const params = callee.params.slice(0, callee.fixed).map((type) => {
    if (isZeroSized(type)) return null;
    const index = given[next++];
    const same = type === caller.params[index] || !type.sized;
    return { index, conversion: same ? null : new Conversion(program, caller.params[index], type) };
  });
  const extra = given.slice(next);
  const result = caller.result === callee.result ? null : new Conversion(program, callee.result, caller.result);
  return (m, ...args) => {
    const values: Value[] = [];
    try {
      for (const param of params) {
        if (param === null) values.push(null);
        else values.push(param.conversion === null ? args[param.index] : param.conversion.apply(m, args[param.index]));
      }
    } catch (error) {
      if (error instanceof Fault) error.details.entering = declaration(code, values.length);
      throw error;
    }
    if (callee.fixed !== undefined) {
      const rest = extra.map((index) => ({ type: caller.params[index], value: args[index] }));
      values.push(startVaList(m, body.locals[body.argumentCount].type, rest));
    }
    const value = code.run(m, ...values);
    return result === null ? value : result.applyToResult(m, value);
  };
}
