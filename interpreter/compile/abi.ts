/** Calls whose two sides do not have the very same signature: what must agree, and converting what may differ. */
import { Conversion } from "../calls/conversion";
import { declaration } from "../calls/site";
import { Fault, type Declaration } from "../common/fault";
import { isZeroSized } from "../common/layout";
import { startVaList } from "../intrinsics/variadic";
import type { DefinedFunction } from "../ir/items";
import { C_CONVENTION, type Signature, type Type } from "../ir/types";
import type { Runner } from "../machine/program";
import type { Value } from "../values/value";
import { adaptToC } from "./c-abi";
import type { CompiledFunction } from "./code";
import type { CompiledProgram } from "./program";

/** A runner for a call that is at fault whenever it is made. */
export function failing(fault: () => Fault): Runner {
  return () => {
    throw fault();
  };
}

/** The indices of a call's fixed arguments and of the parameters that they are for, in step. */
interface Pairing {
  readonly given: readonly number[];
  readonly wanted: readonly number[];
}

function pair(
  { rules }: CompiledProgram,
  caller: Signature,
  { signature: callee, optionalSelf }: DefinedFunction,
): Pairing {
  const counted = ({ params, fixed }: Signature): number[] =>
    params.slice(0, fixed).flatMap((type, index) => (rules.countsEmptyArguments || !isZeroSized(type) ? [index] : []));
  const [given, wanted] = [counted(caller), counted(callee)];
  // This is how a closure without captures can be a function pointer.
  const lacksSelf = rules.countsEmptyArguments && optionalSelf && given.length !== wanted.length;
  return { given, wanted: lacksSelf ? wanted.slice(1) : wanted };
}

function areAlike(a: Type, b: Type): boolean {
  return a === b || (a.kind === "ref" && b.kind === "ref" && a.pointee === b.pointee);
}

/** Whether each value can be passed as it is. rustc's own shims call closures with a `&mut` for a `&`. */
export function passAlike(program: CompiledProgram, caller: Signature, item: DefinedFunction): boolean {
  const callee = item.signature;
  if (caller.convention !== callee.convention || caller.result !== callee.result || caller.fixed !== callee.fixed)
    return false;
  const { given, wanted } = pair(program, caller, item);
  return (
    given.length === wanted.length &&
    given.every((argument, index) => areAlike(caller.params[argument], callee.params[wanted[index]]))
  );
}

function tellVariadic({ fixed }: Signature): string {
  return fixed === undefined ? "not variadic" : `variadic after ${fixed} arguments`;
}

function mismatch(program: CompiledProgram, caller: Signature, code: CompiledFunction): Fault | null {
  const { signature: callee, name, span } = code.item;
  const fault = (problem: string, entering?: Declaration): Fault =>
    new Fault("abi", `\`${name}\` ${problem}`, { label: entering ? "declared here" : "called here", entering });
  if (program.options.checkAbi && caller.convention !== callee.convention) {
    return fault(`uses the "${callee.convention}" calling convention, but is called with "${caller.convention}"`);
  }
  if (caller.fixed !== callee.fixed)
    return fault(`is ${tellVariadic(callee)}, but is called as ${tellVariadic(caller)}`);
  const { given, wanted } = pair(program, caller, code.item);
  const counted = `argument${wanted.length === 1 ? "" : "s"}${program.rules.countsEmptyArguments ? "" : " with a size"}`;
  const count = `takes ${wanted.length} ${counted}, but is passed ${given.length}`;
  for (const [index, parameter] of wanted.entries()) {
    if (index === given.length) return fault(count, declaration(code, parameter));
    const [from, to] = [caller.params[given[index]], callee.params[parameter]];
    if (from.abi === to.abi) continue;
    const problem = `takes \`${to.name}\` as argument ${parameter + 1}, but is passed \`${from.name}\``;
    return fault(given.length === wanted.length ? problem : count, declaration(code, parameter));
  }
  if (caller.result.abi !== callee.result.abi) {
    return fault(
      `returns \`${callee.result.name}\`, but its caller expects \`${caller.result.name}\``,
      declaration(code, -1),
    );
  }
  return given.length > wanted.length ? fault(count, { firstSite: code.firstSite, span }) : null;
}

export function adapt(program: CompiledProgram, caller: Signature, code: CompiledFunction): Runner {
  const { signature: callee, body } = code.item;
  if (caller.convention === C_CONVENTION || callee.convention === C_CONVENTION) {
    const adapted = adaptToC(program, caller, code);
    return adapted instanceof Fault ? failing(() => adapted) : adapted;
  }
  const fault = mismatch(program, caller, code);
  if (fault !== null) return failing(() => fault);

  const { given, wanted } = pair(program, caller, code.item);
  const params = callee.params.slice(0, callee.fixed).map((type, parameter) => {
    if (!wanted.includes(parameter)) return null;
    const index = given[wanted.indexOf(parameter)];
    const same = type === caller.params[index] || !type.sized;
    return { index, conversion: same ? null : new Conversion(program, caller.params[index], type) };
  });
  const extra = caller.params.flatMap((type, index) =>
    index >= (caller.fixed ?? Infinity) && (program.rules.countsEmptyVariadics || !isZeroSized(type)) ? [index] : [],
  );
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
