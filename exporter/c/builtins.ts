/** LLVM's intrinsic functions, by their names without `llvm.` and the types at the end. */
import { narrow } from "./arithmetic";
import type { Operand } from "./builder";
import type { Frame, Translate } from "./frame";
import type { Instruction } from "./llvm/syntax";
import { pointerAt } from "./memory";
import { integerType, isOddInteger, POINTER, scalarType } from "./representation";
import { restoreStack, stackTop } from "./stack";
import { unsupported } from "./unsupported";
import { copyList, startList } from "./variadic";
import { signMask } from "./vectors";

function pointers(frame: Frame, { operands }: Instruction, count: number): Operand[] {
  return operands.slice(0, count).map((operand) => pointerAt(frame, frame.address(operand)));
}

function length(frame: Frame, { operands }: Instruction): Operand {
  return frame.code.convert(frame.integer(operands[2], false), "usize");
}

/** clang copies a struct onto itself with `memcpy`, and every C library allows that. */
const memcpy: Translate = (frame, instruction) => {
  const [[to, from], count] = [pointers(frame, instruction, 2), length(frame, instruction)];
  return frame.intrinsic("()", "c_copy", ["u8"], from, to, count);
};

const memmove: Translate = (frame, instruction) => {
  const [to, from] = pointers(frame, instruction, 2);
  return frame.intrinsic("()", "copy", ["u8"], from, to, length(frame, instruction));
};

const memset: Translate = (frame, instruction) => {
  const [[to], byte] = [pointers(frame, instruction, 1), frame.integer(instruction.operands[1], false)];
  return frame.intrinsic("()", "write_bytes", ["u8"], to, byte, length(frame, instruction));
};

function wholeInteger(frame: Frame, { operands: [value] }: Instruction): Operand {
  return isOddInteger(value.type) ? unsupported("counting the bits of a `_BitInt`") : frame.integer(value, false);
}

/** The second argument says whether zero is undefined, as it is for `__builtin_clz`. */
function counting(name: string): Translate {
  return (frame, instruction) => {
    const [value, strict] = [wholeInteger(frame, instruction), instruction.operands[1]];
    const suffix = strict.kind === "bits" && strict.bits !== 0n ? "_nonzero" : "";
    return frame.code.convert(frame.intrinsic("u32", name + suffix, [value.type], value), value.type);
  };
}

function reordering(name: string): Translate {
  return (frame, instruction) => {
    const value = wholeInteger(frame, instruction);
    return frame.intrinsic(value.type, name, [value.type], value);
  };
}

function funnelShift(name: string): Translate {
  return (frame, { operands }) => {
    const { code } = frame;
    const [high, low, count] = operands.slice(0, 3).map((operand) => frame.integer(operand, false));
    const shift = code.convert(code.binary("Rem", count, Number(high.type.slice(1))), "u32");
    return frame.intrinsic(high.type, name, [high.type], high, low, shift);
  };
}

function withOverflow(operator: string, signed: boolean): Translate {
  return (frame, { operands }) => {
    const { code } = frame;
    const { type } = operands[0];
    const [left, right] = operands.slice(0, 2).map((operand) => frame.integer(operand, signed));
    const pair = code.assign(`(${left.type}, bool)`, `${operator}WithOverflow(${left.text}, ${right.text})`);
    if (type.kind !== "int" || !isOddInteger(type)) return pair;
    const [wide, spare] = [code.field(pair, 0, left.type), Number(left.type.slice(1)) - type.bits];
    const isCut = code.binary("Ne", code.binary("Shr", code.binary("Shl", wide, spare), spare), wide);
    const [value, overflows] = [narrow(frame, wide, type), code.binary("BitOr", code.field(pair, 1, "bool"), isCut)];
    return code.assign(`(${value.type}, bool)`, `(${value.text}, ${overflows.text})`);
  };
}

function extreme(comparison: string, signed: boolean): Translate {
  return (frame, { operands }) => {
    const [left, right] = operands.slice(0, 2).map((operand) => frame.integer(operand, signed));
    return frame.code.choose(frame.code.binary(comparison, left, right), left, right);
  };
}

function saturating(name: string, signed: boolean): Translate {
  return (frame, { operands }) => {
    const [left, right] = operands.slice(0, 2).map((operand) => frame.integer(operand, signed));
    return frame.intrinsic(left.type, name, [left.type], left, right);
  };
}

const absolute: Translate = (frame, { operands: [given, strict] }) => {
  const { code } = frame;
  const value = frame.integer(given, true);
  const operator = strict.kind === "bits" && strict.bits !== 0n ? "SubUnchecked" : "Sub";
  return code.choose(code.binary("Lt", value, 0), code.binary(operator, code.constant(value.type, 0), value), value);
};

function floats(frame: Frame, { operands }: Instruction): Operand[] {
  return operands.slice(0, -1).map((operand) => frame.scalar(operand));
}

/** The machine's intrinsic of this name and the type. */
function onFloats(name: string): Translate {
  return (frame, instruction) => {
    const type = scalarType(instruction.type);
    return frame.intrinsic(type, name + type, [], ...floats(frame, instruction));
  };
}

/** The C library's function, whose last letter may name the type. */
function inLibrary(name: string): Translate {
  return (frame, instruction) => {
    const args = floats(frame, instruction);
    return frame.code.call(
      scalarType(instruction.type),
      frame.items.foreign(name + ({ f32: "f", f128: "l" }[args[0].type] ?? "")),
      args,
    );
  };
}

/** The bits of each format, and those of its fraction. */
const FLOAT_FORMATS: Readonly<Record<string, bigint[]>> = { f32: [32n, 23n], f64: [64n, 52n], f128: [128n, 112n] };

/** The mask has a bit for each of: two kinds of NaN, then from negative infinity through the zeros to positive infinity. */
const isInClass: Translate = (frame, { operands: [value, mask] }) => {
  const { code } = frame;
  const [bits, fraction] = FLOAT_FORMATS[scalarType(value.type)];
  const [sign, normal] = [1n << (bits - 1n), 1n << fraction];
  const [infinity, quiet] = [sign - normal, sign - normal / 2n];
  const whole = code.convert(frame.scalar(value), integerType(Number(bits), false));
  const magnitude = code.binary("BitAnd", whole, sign - 1n);
  const positive = [
    [0n, 0n],
    [1n, normal - 1n],
    [normal, infinity - 1n],
    [infinity, infinity],
  ];
  const negative = positive.map((range) => range.map((end) => end + sign)).reverse();
  return [[infinity + 1n, quiet - 1n], [quiet, sign - 1n], ...negative, ...positive].reduce(
    (found, [low, high], index) => {
      if (mask.kind !== "bits" || ((mask.bits >> BigInt(index)) & 1n) === 0n) return found;
      return code.binary(
        "BitOr",
        found,
        code.binary("Le", code.binary("Sub", index < 2 ? magnitude : whole, low), high - low),
      );
    },
    code.constant("bool", 0),
  );
};

const nothing: Translate = () => undefined;
const first: Translate = (frame, { operands: [value] }) => frame.operand(value);

function each(names: string, make: (name: string) => Translate): Record<string, Translate> {
  return Object.fromEntries(names.split(" ").map((name) => [name, make(name)]));
}

const BUILTINS: Readonly<Record<string, Translate>> = {
  ...each("lifetime.start lifetime.end va_end prefetch donothing var.annotation", () => nothing),
  ...each("expect expect.with.probability threadlocal.address ptr.annotation annotation", () => first),
  ...each("memcpy memcpy.inline", () => memcpy),
  ...each("memset memset.inline", () => memset),
  ...each("trap debugtrap ubsantrap", () => (frame) => frame.intrinsic("()", "abort", [])),
  ...each("ctpop ctlz cttz", counting),
  ...each("bswap bitreverse", reordering),
  ...each("sqrt floor ceil trunc round copysign fma sin cos exp exp2 log log2 log10 pow powi", onFloats),
  ...each("rint nearbyint roundeven", () => onFloats("round_ties_even_")),
  ...each("tan asin acos atan atan2 sinh cosh tanh exp10 ldexp lround llround lrint llrint", inLibrary),
  ...each("sadd ssub smul uadd usub umul".replace(/\w+/g, "$&.with.overflow"), (name) =>
    withOverflow(name[1].toUpperCase() + name.slice(2, 4), name.startsWith("s")),
  ),
  ...each("sadd.sat ssub.sat uadd.sat usub.sat", (name) =>
    saturating(`saturating_${name.slice(1, 4)}`, name.startsWith("s")),
  ),
  ...each("smax smin umax umin", (name) => extreme(name.endsWith("max") ? "Gt" : "Lt", name.startsWith("s"))),
  ...each("x86.sse2.pmovmskb.128 x86.avx2.pmovmskb", () => signMask),
  memmove,
  abs: absolute,
  fshl: funnelShift("unchecked_funnel_shl"),
  fshr: funnelShift("unchecked_funnel_shr"),
  minnum: onFloats("minimum_number_nsz_"),
  maxnum: onFloats("maximum_number_nsz_"),
  fabs: (frame, instruction) =>
    frame.intrinsic(scalarType(instruction.type), "fabs", [], ...floats(frame, instruction)),
  // It may be fused or not.
  fmuladd: (frame, instruction) => {
    const [a, b, c] = floats(frame, instruction);
    return frame.code.binary("Add", frame.code.binary("Mul", a, b), c);
  },
  "is.fpclass": isInClass,
  "is.constant": ({ code }) => code.constant("bool", 0),
  // The size is not known, which is the least or the most as the second argument asks.
  objectsize: ({ code }, { type, operands: [, least] }) =>
    code.constant(scalarType(type), least.kind === "bits" && least.bits !== 0n ? 0 : -1),
  assume: (frame, { operands: [condition] }) => void frame.code.write(`assume(${frame.scalar(condition).text})`),
  ptrmask: (frame, { operands: [pointer, mask] }) =>
    frame.intrinsic(POINTER, "ptr_mask", [], frame.typed(pointer, POINTER), frame.typed(mask, "usize")),
  va_start: startList,
  va_copy: copyList,
  stacksave: (frame) => frame.code.assign(POINTER, stackTop(frame).text),
  stackrestore: (frame, { operands: [saved] }) => restoreStack(frame, frame.typed(saved, POINTER)),
};

export function builtin(name: string): Translate {
  const key = name.slice("llvm.".length).replace(/(\.(p\d+|(v\d+)?[if]\d+))+$/, "");
  return Object.hasOwn(BUILTINS, key) ? BUILTINS[key] : unsupported(`the builtin \`${name}\``);
}
