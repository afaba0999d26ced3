/** The vector types that the SIMD headers are written in, lane by lane. A lane of one bit takes a byte. */
import { copyOf, type Operand } from "./builder";
import type { Address, Frame, Translate } from "./frame";
import type { Instruction, Type, Value } from "./llvm/syntax";
import { placeAt, spill, storeAt } from "./memory";
import { scalarType } from "./representation";
import { unsupported } from "./unsupported";

function elementOf(type: Type): Type {
  return type.kind === "vector" ? type.element : type;
}

function lengthOf(type: Type): number {
  return type.kind === "vector" ? type.length : 1;
}

function lanesOf(frame: Frame, vector: Value): (index: number) => Address {
  const { at } = spill(frame, frame.operand(vector));
  return (index) => at(frame.layout.member(vector.type, index).offset);
}

function read(frame: Frame, lane: Address, type: string): Operand {
  return frame.code.assign(type, `copy ${placeAt(frame, lane, type, 1)}`);
}

/** A lane that `lane` gives nothing for stays uninitialised. */
function build(frame: Frame, type: Type, lane: (index: number) => Operand | undefined): Operand {
  const union = frame.types.union(type);
  const { local, at } = spill(frame, copyOf(frame.code.local(union), union));
  for (let index = 0; index < lengthOf(type); index++) {
    const value = lane(index);
    if (value) storeAt(frame, at(frame.layout.member(type, index).offset), value, 1);
  }
  return frame.code.assign(union, local.text);
}

export function byLanes(frame: Frame, instruction: Instruction, translate: Translate): Operand {
  const sources = instruction.operands.map((operand) =>
    operand.type.kind === "vector" ? lanesOf(frame, operand) : undefined,
  );
  return build(frame, instruction.type, (index) => {
    const operands = instruction.operands.map((operand, position): Value => {
      const [lanes, type, name] = [sources[position], elementOf(operand.type), `lane ${position}`];
      if (!lanes) return operand;
      frame.values.set(name, read(frame, lanes(index), scalarType(type)));
      return { kind: "local", name, type };
    });
    const value = translate(frame, { ...instruction, name: undefined, type: elementOf(instruction.type), operands });
    return value && "text" in value ? value : unsupported("a vector of pointers");
  });
}

function laneAt(frame: Frame, first: Address, index: Value, type: Type): Address {
  return { base: frame.move(first.base, frame.integer(index, false), frame.layout.size(type)), offset: 0 };
}

/** `_mm_movemask_epi8`: the top bit of each byte. */
export const signMask: Translate = (frame, { operands: [vector] }) => {
  const { code } = frame;
  const lanes = lanesOf(frame, vector);
  const bits = Array.from({ length: lengthOf(vector.type) }, (_, index) =>
    code.binary("Shl", code.convert(code.binary("Shr", read(frame, lanes(index), "u8"), 7), "u32"), index),
  );
  return bits.reduce((a, b) => code.binary("BitOr", a, b));
};

export const vectors: Readonly<Record<string, Translate>> = {
  extractelement: (frame, { type, operands: [vector, index] }) =>
    read(frame, laneAt(frame, lanesOf(frame, vector)(0), index, type), scalarType(type)),

  insertelement: (frame, { operands: [vector, value, index] }) => {
    const { local, at } = spill(frame, frame.operand(vector));
    storeAt(frame, laneAt(frame, at(0), index, value.type), frame.operand(value), 1);
    return frame.code.assign(local.type, local.text);
  },

  shufflevector: (frame, { type, operands: [left, right, mask] }) => {
    const [sources, length] = [[lanesOf(frame, left), lanesOf(frame, right)], lengthOf(left.type)];
    return build(frame, type, (index) => {
      const chosen = mask.kind === "aggregate" ? mask.elements[index] : mask;
      if (chosen.kind === "undef") return undefined;
      const from = chosen.kind === "bits" ? Number(chosen.bits) : 0;
      return read(frame, sources[Math.floor(from / length)](from % length), frame.types.union(elementOf(type)));
    });
  },
};
