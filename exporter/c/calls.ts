/** Calls. */
import type { Operand } from "./builder";
import { builtin } from "./builtins";
import type { Frame, Translate } from "./frame";
import { inlineAssembly } from "./inline-assembly";
import { CONVENTION } from "./items";
import type { Instruction, Parameter, Prototype, Value } from "./llvm/syntax";
import { placeAt, storeAt } from "./memory";
import { isOddInteger, isUnion, POINTER, type Signature } from "./representation";
import { unsupported } from "./unsupported";
import { isCoercion, localName } from "./usage";
import { withPadding } from "./variadic";

/** A struct that comes back in one register looks like a scalar, except for where it is put. */
function returnsRecord({ usage }: Frame, { name }: Instruction): boolean {
  const users = usage.usersOf(name);
  const isCoerced = ({ op, operands }: Instruction): boolean => {
    const target = usage.definitions.get(localName(operands[1]));
    const isRecord = target?.op === "alloca" && target.element?.kind === "struct";
    return op === "store" && (isRecord || target?.name?.includes("coerce") === true);
  };
  return users.some((user) => isCoercion(user) || isCoerced(user));
}

/** What is called, and the types that the call has. */
function resolve(frame: Frame, instruction: Instruction, prototype: Prototype): [string, Signature, string?] {
  const { code, items, module, program } = frame;
  const callee = instruction.operands[instruction.operands.length - 1];
  const isDirect = callee.kind === "global";
  const declared = isDirect ? module.entities.get(callee.name) : undefined;
  // A function without a prototype is declared with nothing but `...`, and is not variadic.
  const hasNoPrototype = declared?.kind === "function" && declared.prototype().fixed === 0;
  const fixed = hasNoPrototype ? undefined : prototype.fixed;
  const copies = returnsRecord(frame, instruction);
  const signature = frame.types.signature({ ...prototype, fixed }, copies);
  const definition = isDirect ? program.definition(module, callee.name) : undefined;
  if (definition?.entity.kind === "function") {
    const own = program.signature(definition.module, definition.entity);
    const isAlike = (a = "", b = ""): boolean => frame.types.measure(a).size === frame.types.measure(b).size;
    const keepsResult = isUnion(own.result) && signature.result !== "()" && isAlike(own.result, signature.result);
    if (own.fixed === signature.fixed)
      return [definition.name, keepsResult ? { ...signature, result: own.result } : signature];
  } else if (isDirect && declared?.linkage !== "optional")
    return [items.foreign(module.symbolOf(callee.name), signature.fixed), signature];
  const pointer = code.cast(frame.typed(callee, POINTER), items.functionPointer(code.pointerSize), "Transmute");
  return [
    pointer.text,
    signature,
    ` #[${CONVENTION}${signature.fixed === undefined ? "" : `, fixed(${signature.fixed})`}]`,
  ];
}

function argument(frame: Frame, given: Value, { indirect, align = 1 }: Parameter, type: string): Operand {
  const { code } = frame;
  if (indirect) return code.assign(type, `copy ${placeAt(frame, frame.address(given), type, align)}`);
  const value = frame.operand(given);
  if (isOddInteger(given.type) && !isUnion(value.type)) unsupported("a `_BitInt` argument");
  return code.convert(value, type);
}

export const call: Translate = (frame, instruction) => {
  const { code } = frame;
  const { operands, prototype = unsupported("a call without a prototype") } = instruction;
  const callee = operands[operands.length - 1];
  if (callee.kind === "asm") return inlineAssembly(frame, instruction, callee);
  if (callee.kind === "global" && callee.name.startsWith("llvm.")) return builtin(callee.name)(frame, instruction);
  const [name, { params, result, fixed }, attributes] = resolve(frame, instruction, prototype);
  const firstExtra = (fixed === undefined ? undefined : prototype.fixed) ?? Infinity;
  const args = prototype.params.flatMap((parameter, index) => {
    const type = params[index];
    if (type === undefined) return [];
    const value = argument(frame, operands[index], parameter, type);
    return index < firstExtra ? value : withPadding(frame, operands.slice(index), parameter, value);
  });
  const value = code.call(result, name, args, attributes);
  const returned = params.indexOf(undefined);
  if (returned >= 0) storeAt(frame, frame.address(operands[returned]), value, prototype.params[returned].align ?? 1);
  return value;
};
