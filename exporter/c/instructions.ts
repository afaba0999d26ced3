/** Chooses what translates an instruction that does not end its block. */
import { arithmetic } from "./arithmetic";
import { atomicLoad, atomics, atomicStore } from "./atomics";
import { call } from "./calls";
import type { Translate } from "./frame";
import { extractValue, getElementPointer, insertValue, load, store } from "./memory";
import { allocateDynamically } from "./stack";
import { unsupported } from "./unsupported";
import { localName } from "./usage";
import { nextArgument } from "./variadic";
import { byLanes, vectors } from "./vectors";

const OTHERS: Readonly<Record<string, Translate>> = {
  ...atomics,
  ...vectors,
  call,
  load: (frame, instruction) => (instruction.words.includes("atomic") ? atomicLoad : load)(frame, instruction),
  store: (frame, instruction) => (instruction.words.includes("atomic") ? atomicStore : store)(frame, instruction),
  getelementptr: getElementPointer,
  extractvalue: extractValue,
  insertvalue: insertValue,
  alloca: allocateDynamically,
  va_arg: nextArgument,
  unreadable: (_, { words: [reason] }) => unsupported(reason),
};

export const translateInstruction: Translate = (frame, instruction) => {
  const { op, name, type, operands } = instruction;
  if (Object.hasOwn(OTHERS, op)) return OTHERS[op](frame, instruction);
  if (!Object.hasOwn(arithmetic, op)) unsupported(`LLVM's instruction \`${op}\``);
  if (type.kind === "vector" && op !== "bitcast") return byLanes(frame, instruction, arithmetic[op]);
  frame.passFlags(name, operands.map(localName));
  return arithmetic[op](frame, instruction);
};
