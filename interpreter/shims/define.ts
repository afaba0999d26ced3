/** Declaring the foreign functions that mirscope provides, and checking calls against the declarations. */
import { Conversion } from "../calls/conversion";
import { Fault } from "../common/fault";
import { widthOf, wrap, type Int } from "../common/integers";
import { withoutProvenance, type Pointer } from "../common/pointer";
import type { Float } from "../floats/value";
import type { TypedValue } from "../intrinsics/variadic";
import { C_CONVENTION, type Signature, type Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import type { Program, Runner } from "../machine/program";
import type { Value } from "../values/value";

/** What is known of a call to a foreign function when it is compiled. */
export interface ShimCall {
  readonly program: Program;
  readonly symbol: string;
  /** As the program declared it. */
  readonly signature: Signature;
}

/** A shim as it was declared, before it is bound to the program's declaration. */
export interface ShimBody {
  readonly params: readonly CType<unknown>[];
  readonly variadic: boolean;
  readonly run: Runner;
}

export interface Shim {
  /** Gives what runs at each call. It may throw a `Fault`, which is reported if the call is made. */
  (call: ShimCall): Runner;
  /** A shim that depends on how it is called has none. */
  readonly body?: ShimBody;
}

export type Shims = Readonly<Record<string, Shim>>;

/** A parameter or result type, whose values are `T`. */
export interface CType<T> {
  resolve(program: Program): Type;
  /** Never set: it only carries `T`. */
  readonly value?: T;
}

export function primitive<T>(name: string): CType<T> {
  return { resolve: (program) => program.module.primitive(name) };
}

export const ptr = primitive<Pointer>("*mut u8");
/** A `&[u8]` or `&str`. */
export const bytes = primitive<readonly [Pointer, Int]>("&str");
export const bool = primitive<number>("bool");
export const u8 = primitive<number>("u8");
export const u16 = primitive<number>("u16");
export const i32 = primitive<number>("i32");
export const u32 = primitive<number>("u32");
export const i64 = primitive<Int>("i64");
export const u64 = primitive<Int>("u64");
export const isize = primitive<Int>("isize");
export const usize = primitive<Int>("usize");
export const f32 = primitive<Float>("f32");
export const f64 = primitive<Float>("f64");
/** For a shim that gives nothing. Return `null`, since `undefined` suspends. */
export const unit = primitive<null>("()");
/** For a shim that does not return, whatever the program declared. */
export const never: CType<never> = primitive<never>("()");

type ValuesOf<Params> = { [Index in keyof Params]: Params[Index] extends CType<infer T> ? T : never };

function misdeclared(symbol: string, problem: string): Fault {
  return new Fault("abi", `\`${symbol}\` ${problem}`, { label: "called here" });
}

function isFloat(type: Type): boolean {
  return type.kind === "float";
}

/** Null if values need no converting. Integers and pointers of one size travel alike in C, so they may be mixed. */
function conversion(program: Program, from: Type, to: Type, mismatch: () => Fault): Conversion | null {
  if (from === to) return null;
  if (!from.sized || !to.sized || from.size !== to.size || isFloat(from) !== isFloat(to)) throw mismatch();
  return new Conversion(program, from, to);
}

/** The arguments of a variadic call after the fixed ones. */
export class Rest {
  constructor(
    private readonly m: Machine,
    private readonly symbol: string,
    private readonly args: readonly TypedValue[],
  ) {}

  get length(): number {
    return this.args.length;
  }

  at<T>(index: number, wanted: CType<T>): T {
    const { m, symbol } = this;
    if (index >= this.args.length) {
      throw misdeclared(
        symbol,
        `needs at least ${index + 1} variadic arguments here, but is passed ${this.args.length}`,
      );
    }
    const { type, value } = this.args[index];
    const to = wanted.resolve(m.program);
    const mismatch = (): Fault =>
      misdeclared(symbol, `takes \`${to.name}\` as variadic argument ${index + 1}, not \`${type.name}\``);
    return (conversion(m.program, type, to, mismatch)?.apply(m, value) ?? value) as T;
  }

  /** The arguments of a shim that is called as a system call. They travel in registers, so any integer type will do. */
  asRegisters({ params, variadic }: ShimBody): Value[] {
    const { m, symbol, args } = this;
    const values = params.map((param, index): Value => {
      const [given, to] = [args.at(index), param.resolve(m.program)];
      if (given?.type.kind !== "int" || given.type.size === to.size) return this.at(index, param) as Value;
      return to.kind === "int"
        ? wrap(given.value as Int, widthOf(to))
        : withoutProvenance(wrap(given.value as Int, widthOf(usize.resolve(m.program))));
    });
    return variadic ? [...values, new Rest(m, symbol, args.slice(params.length)) as unknown as Value] : values;
  }
}

function bind(
  { program, symbol, signature }: ShimCall,
  convention: string,
  { params, variadic, run }: ShimBody,
  result: CType<unknown>,
): Runner {
  const { target } = program.module;
  // On 32-bit Windows the system's functions are `stdcall`.
  const system = target.os === "windows" && convention === "C" && /stdcall/i.test(signature.convention);
  const fromC = convention === "C" && signature.convention === C_CONVENTION;
  if (program.options.checkAbi && signature.convention !== convention && !system && !fromC) {
    throw misdeclared(
      symbol,
      `uses the "${convention}" calling convention, but is declared with "${signature.convention}"`,
    );
  }
  if (variadic !== (signature.fixed !== undefined)) {
    throw misdeclared(
      symbol,
      `is ${variadic ? "" : "not "}variadic, but is declared as if it were${variadic ? " not" : ""}`,
    );
  }
  const declared = signature.fixed ?? signature.params.length;
  if (declared !== params.length)
    throw misdeclared(symbol, `takes ${params.length} arguments, but is declared with ${declared}`);

  const conversions = params.map((param, index) => {
    const [from, to] = [signature.params[index], param.resolve(program)];
    const mismatch = (): Fault =>
      misdeclared(symbol, `takes \`${to.name}\` as argument ${index + 1}, not \`${from.name}\``);
    return conversion(program, from, to, mismatch);
  });
  const own = result.resolve(program);
  const wrongResult = (): Fault => misdeclared(symbol, `returns \`${own.name}\`, not \`${signature.result.name}\``);
  const back = result === never ? null : conversion(program, own, signature.result, wrongResult);
  if (!variadic && back === null && conversions.every((convert) => convert === null)) return run;
  const extra = signature.params.slice(declared);

  return (m, ...args) => {
    for (let index = 0; index < declared; index++) {
      const convert = conversions[index];
      if (convert !== null) args[index] = convert.apply(m, args[index]);
    }
    if (variadic) {
      const rest = args.splice(declared).map((value, index) => ({ type: extra[index], value }));
      args.push(new Rest(m, symbol, rest) as unknown as Value);
    }
    const value = run(m, ...args);
    return back === null ? value : back.applyToResult(m, value);
  };
}

function shimOf(convention: string, body: ShimBody, result: CType<unknown>): Shim {
  return Object.assign((call: ShimCall) => bind(call, convention, body, result), { body });
}

function declare(convention: string) {
  return <const Params extends readonly CType<unknown>[], Returns>(
    params: Params,
    result: CType<Returns>,
    run: (m: Machine, ...args: ValuesOf<Params>) => NoInfer<Returns> | undefined,
  ): Shim => shimOf(convention, { params, variadic: false, run: run as unknown as Runner }, result);
}

/** A C function. To block or call back, its body suspends as `calls/frames.ts` describes. */
export const shim = declare("C");
/** An `extern "Rust"` function. */
export const rustShim = declare("Rust");

function checkSigns({ program, symbol, signature }: ShimCall, types: readonly CType<unknown>[]): void {
  const declared = [...signature.params, signature.result];
  types.forEach((type, index) => {
    const [own, theirs] = [type.resolve(program), declared[index]];
    if (own.kind !== "int" || theirs.kind !== "int" || own.signed === theirs.signed) return;
    const role =
      index < types.length - 1 ? `takes \`${own.name}\` as argument ${index + 1}` : `returns \`${own.name}\``;
    throw misdeclared(symbol, `${role}, not \`${theirs.name}\``);
  });
}

/** Like `shim`, for a function whose integers must also be declared with the right signedness. */
export const exactShim: typeof shim = (params, result, run) => {
  const loose = shim(params, result, run);
  const exact = (call: ShimCall): Runner => {
    const runner = loose(call);
    // C's calls do not say which of their integers are signed.
    if (call.program.options.checkAbi && call.signature.convention !== C_CONVENTION)
      checkSigns(call, [...params, result]);
    return runner;
  };
  return Object.assign(exact, { body: loose.body });
};

export function variadicShim<const Params extends readonly CType<unknown>[], Returns>(
  params: Params,
  result: CType<Returns>,
  run: (m: Machine, ...args: [...ValuesOf<Params>, Rest]) => NoInfer<Returns> | undefined,
): Shim {
  return shimOf("C", { params, variadic: true, run: run as unknown as Runner }, result);
}
