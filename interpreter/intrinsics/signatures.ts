/**
 * What each intrinsic takes and gives. The handlers trust these, so a call that does not fit never reaches one. Such
 * calls come from hand-written IR, and from Rust that rustc would only refuse when it generates machine code.
 */
import { Fault } from "../common/fault";
import { isZeroSized } from "../common/layout";
import { present } from "../ir/present";
import type { Type } from "../ir/types";
import type { IntrinsicCall } from "./define";
import { isLocation } from "./location";
import {
  anything,
  arrayIn,
  either,
  exactly,
  float,
  integer,
  named,
  pair,
  pointer,
  rawPointer,
  typeCheck,
  sized,
  vector,
  type TypeCheck,
  type Source,
} from "./type-checks";
import { keyOffset } from "./variadic";

interface Declared {
  /** The first type argument, where the handler reads it. */
  readonly generic?: TypeCheck;
  /** Each may rely on those before it. */
  readonly params: readonly TypeCheck[];
  readonly result: TypeCheck;
}

const unit = typeCheck("`()`", isZeroSized);
const [bool, u8, u32, i32, usize, isize] = ["bool", "u8", "u32", "i32", "usize", "isize"].map(named);
const argument =
  (index: number): Source =>
  ({ params }) =>
    params[index];
const first = argument(0);
const T = exactly(({ types }) => types[0]);
const same = exactly(first);

const number = either(integer, float);
const scalar = either(integer, float, rawPointer);
const numbers = vector(number);
const anyVector = vector(scalar);
const lane = exactly((call) => arrayIn(first(call)).element);
const mask = vector(integer, first);
const pointers = vector(rawPointer, first);
const afterMask = vector(scalar, first);
const [second, third] = [1, 2].map((index) => exactly(argument(index)));

const atomic = either(integer, rawPointer);
const operand: TypeCheck = (type, call) => (call.types[0].kind === "int" ? T : usize)(type, call);
const pointerToT = typeCheck(
  "a pointer to its type argument",
  (type, { types }) => "pointee" in type && type.pointee === types[0],
);
const unsignedT = typeCheck(
  "an unsigned integer as wide as its type argument",
  (type, { types }) => type.kind === "int" && !type.signed && type.size === types[0].size,
);
const bits = either(integer, vector(u8));
const enoughBits = typeCheck(
  "an unsigned integer or an array of bytes, with a bit for each lane",
  (type, call) =>
    (type.kind === "int" ? !type.signed : type.kind === "array" && !vector(u8)(type, call)) &&
    type.size * 8 >= arrayIn(first(call)).length,
);
const shuffled: TypeCheck = (type, call) => {
  const [indices] = call.consts;
  const fits = typeof indices === "object" && indices.every((index) => index >= 0n);
  return (
    vector(lane)(type, call) ??
    (fits && indices.length === arrayIn(type).length ? undefined : "a vector with a lane for each const index")
  );
};

function isVaList(type: Type): boolean {
  return type.sized && keyOffset(type) >= 0;
}

const vaList = typeCheck("a `VaList`", isVaList);
const vaPointer = typeCheck("a pointer to a `VaList`", (type) => "pointee" in type && isVaList(type.pointee));
const location = typeCheck("a reference to a `Location`", (type) => "pointee" in type && isLocation(type.pointee));

export const signatures = new Map<string, Declared>();

/** Gives what declares intrinsics whose names, which spaces divide, share a start and an end. */
function family(prefix = "", suffix = "") {
  return (names: string, params: TypeCheck[], result: TypeCheck, generic?: TypeCheck): void => {
    for (const name of names.split(" ")) signatures.set(prefix + name + suffix, { params, result, generic });
  };
}

const atomics = family("atomic_");
atomics("load", [pointer], T, atomic);
atomics("store", [pointer, T], unit, atomic);
atomics("fence singlethreadfence", [], unit);
atomics("cxchg cxchgweak", [pointer, T, T], pair(T, bool), atomic);
atomics("xchg", [pointer, T], T, atomic);
atomics("xadd xsub and or xor nand", [pointer, operand], T, atomic);
atomics("min max umin umax", [pointer, T], T, integer);

const plain = family();
plain("abort", [], anything);
plain("breakpoint cold_path assert_inhabited assert_zero_valid assert_mem_uninitialized_valid", [], unit);
plain("black_box", [sized], same);
plain("likely unlikely", [bool], bool);
plain("forget", [anything], unit);
plain("is_val_statically_known", [sized], bool);
plain("caller_location", [], location);
plain("type_id_eq", [vector(rawPointer), same], bool);
// Rust 1.96 gives an `i32`.
plain("catch_unwind", [pointer, pointer, pointer], either(bool, i32));
plain("va_copy", [vaPointer], vaList);
plain("va_end", [vaPointer], unit);
plain("va_arg", [vaPointer], sized);

plain("ctpop ctlz cttz ctlz_nonzero cttz_nonzero", [T], u32, integer);
plain("bswap bitreverse", [T], T, integer);
plain("rotate_left rotate_right", [T, u32], T, integer);
plain("unchecked_funnel_shl unchecked_funnel_shr", [T, T, u32], T, integer);
plain("saturating_add saturating_sub exact_div carryless_mul", [T, T], T, integer);
plain("disjoint_bitor", [T, T], T, either(integer, bool));
plain("carrying_mul_add", [T, T, T, T], pair(unsignedT, T), integer);

plain("fabs", [float], same);
plain("float_to_int_unchecked", [float], integer);
for (const suffix of ["_fast", "_algebraic"]) family("f", suffix)("add sub mul div rem", [float, same], same);
for (const name of ["f16", "f32", "f64", "f128"]) {
  const [floats, F] = [family("", name), named(name)];
  floats("sqrt sin cos exp exp2 log log2 log10 floor ceil trunc round round_ties_even_", [F], F);
  floats("pow copysign minimum maximum minimum_number_nsz_ maximum_number_nsz_", [F, F], F);
  floats("powi", [F, i32], F);
  floats("fma fmuladd", [F, F, F], F);
}

plain("copy copy_nonoverlapping", [pointer, pointer, usize], unit, sized);
plain("volatile_copy_memory volatile_copy_nonoverlapping_memory", [pointer, pointer, usize], unit, sized);
plain("write_bytes volatile_set_memory", [pointer, u8, usize], unit, sized);
plain("volatile_load unaligned_volatile_load", [pointer], T, sized);
plain("volatile_store unaligned_volatile_store nontemporal_store", [pointer, T], unit, sized);
plain("size_of_val align_of_val", [pointerToT], usize, anything);
plain("ptr_offset_from", [pointer, pointer], isize, sized);
plain("ptr_offset_from_unsigned", [pointer, pointer], usize, sized);
plain("vtable_size vtable_align", [pointer], usize);
plain("ptr_mask", [pointer, usize], rawPointer);
plain("compare_bytes", [pointer, pointer, usize], i32);
plain("arith_offset", [pointer, isize], rawPointer, sized);
plain("raw_eq", [pointer, pointer], bool, sized);
plain("typed_swap_nonoverlapping", [pointer, pointer], unit, sized);

const forC = family("c_");
forC("offset", [rawPointer, isize], same, sized);
forC("copy", [pointer, pointer, usize], unit, u8);
forC("try_load", [pointer, usize, usize], pair(T, bool), scalar);
forC("load_frozen", [pointer], pair(T, bool), integer);
forC("stack_allocate", [pointer, usize, usize], rawPointer);
forC("stack_restore", [pointer, pointer], unit);

const simd = family("simd_");
simd("neg ctlz cttz ctpop bswap bitreverse floor ceil trunc round round_ties_even", [numbers], same);
simd("fabs fsqrt fsin fcos fexp fexp2 flog flog2 flog10", [numbers], same);
simd("add sub mul div rem and or xor shl shr saturating_add saturating_sub carryless_mul", [numbers, same], same);
simd("minimum_number_nsz maximum_number_nsz", [numbers, same], same);
simd("funnel_shl funnel_shr fma relaxed_fma", [numbers, same, same], same);
simd("eq ne lt le gt ge", [anyVector, same], mask);
simd("as cast", [numbers], vector(number, first));
simd("cast_ptr", [vector(rawPointer)], pointers);
simd("expose_provenance", [vector(rawPointer)], vector(usize, first));
simd("with_exposed_provenance", [vector(usize)], pointers);
simd("arith_offset", [vector(rawPointer), mask], same);
simd("reduce_add_ordered reduce_mul_ordered", [numbers, lane], lane);
simd("reduce_add_unordered reduce_mul_unordered reduce_and reduce_or reduce_xor", [numbers], lane);
simd("reduce_min reduce_max", [numbers], lane);
simd("reduce_all reduce_any", [vector(integer)], bool);
simd("insert insert_dyn", [anyVector, u32, lane], same);
simd("extract extract_dyn", [anyVector, u32], lane);
simd("gather", [anyVector, pointers, mask], same);
simd("scatter", [anyVector, pointers, mask], unit);
simd("masked_load", [vector(integer), pointer, afterMask], third);
simd("masked_store", [vector(integer), pointer, afterMask], unit);
simd("splat", [scalar], vector(same));
simd("shuffle", [anyVector, same, vector(u32)], vector(lane, argument(2)));
simd("shuffle_const_generic", [anyVector, same], shuffled);
simd("select", [vector(integer), afterMask, second], second);
simd("select_bitmask", [bits, anyVector, second], second);
simd("bitmask", [vector(integer)], enoughBits);

export function checkSignature(call: IntrinsicCall): void {
  const { name, types, params, result } = call;
  const declared = present(signatures.get(name));
  const refuse = (problem: string): never => {
    throw new Fault("bad-input", `the intrinsic \`${name}\` ${problem}`, { label: "called here" });
  };
  const expect = (role: string, type: Type, fit: TypeCheck): void => {
    const wanted = fit(type, call);
    if (wanted !== undefined) refuse(`needs ${wanted} as ${role}, not \`${type.name}\``);
  };
  if (declared.generic) expect("its type argument", types[0] ?? refuse("needs a type argument"), declared.generic);
  const count = declared.params.length;
  if (params.length !== count) refuse(`takes ${count} argument${count === 1 ? "" : "s"}, not ${params.length}`);
  declared.params.forEach((fit, index) => expect(`argument ${index + 1}`, params[index], fit));
  expect("its result", result, declared.result);
}
