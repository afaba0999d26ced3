/** Reads one instruction. */
import { attempt } from "../unsupported";
import { I1, type Instruction, type Parameter, PTR, type Type, type Value, VOID } from "./syntax";
import { nameOf } from "./tokens";
import { blankInstruction, type ValueReader } from "./values";

const BINARY = new Set("add sub mul udiv sdiv urem srem shl lshr ashr and or xor fadd fsub fmul fdiv frem".split(" "));
const CASTS = new Set("trunc zext sext fptrunc fpext fptoui fptosi uitofp sitofp ptrtoint inttoptr bitcast".split(" "));

/** Operands, labels and orderings, in any mixture, up to the alignment or the metadata. */
function readOperands(reader: ValueReader, instruction: Instruction): void {
  const { tokens } = reader;
  for (let token = tokens.peek(); token !== "" && token !== "align" && token[0] !== "!"; token = tokens.peek()) {
    if (tokens.eat(",") || tokens.eat("]")) continue;
    if (token === "[" && tokens.peek(2) !== "x") tokens.next();
    else if (tokens.eat("label")) instruction.labels.push(nameOf(tokens.next()));
    else if (reader.seesType()) instruction.operands.push(reader.typedValue());
    else if (/^\d/.test(token)) instruction.indices.push(Number(tokens.next()));
    else {
      instruction.words.push(tokens.next());
      tokens.skipParentheses();
    }
  }
}

function readDeclare(reader: ValueReader, instruction: Instruction): void {
  const { tokens } = reader;
  instruction.op = "declare";
  tokens.expect("(");
  const isCall = tokens.eat("metadata");
  instruction.operands.push(reader.typedValue());
  tokens.expect(",");
  if (isCall) tokens.expect("metadata");
  instruction.variable = tokens.next();
}

function readCall(reader: ValueReader, instruction: Instruction): void {
  const { tokens } = reader;
  const result = reader.result();
  const fixed = tokens.peek() === "(" ? reader.parameters().fixed : undefined;
  const callee = reader.value(PTR);
  if (callee.kind === "global" && callee.name.startsWith("llvm.dbg.")) {
    if (callee.name === "llvm.dbg.declare") readDeclare(reader, instruction);
    else instruction.op = "nothing";
    return;
  }
  tokens.expect("(");
  const params = tokens.until(")", (): Parameter => {
    const parameter = { type: reader.type(), ...reader.passing() };
    instruction.operands.push(reader.value(parameter.type));
    return parameter;
  });
  instruction.operands.push(callee);
  instruction.type = result.type;
  instruction.prototype = { result, params, fixed };
}

function readPhi(reader: ValueReader, instruction: Instruction): void {
  const { tokens } = reader;
  instruction.words = reader.words();
  instruction.type = reader.type();
  while (tokens.eat("[")) {
    instruction.operands.push(reader.value(instruction.type));
    tokens.expect(",");
    instruction.labels.push(nameOf(tokens.next()));
    tokens.expect("]");
    tokens.eat(",");
  }
}

function member(type: Type, index: number): Type {
  return type.kind === "struct" ? type.fields[index] : "element" in type ? type.element : VOID;
}

function resultOf({ op, operands, indices }: Instruction): Type {
  const [first, second, third] = operands.map(({ type }) => type);
  switch (op) {
    case "getelementptr":
    case "alloca":
      return PTR;
    case "select":
    case "atomicrmw":
      return second;
    case "cmpxchg":
      return { kind: "struct", fields: [second, I1], packed: false };
    case "extractvalue":
      return indices.reduce(member, first);
    case "extractelement":
      return member(first, 0);
    case "shufflevector":
      return "length" in third ? { ...third, element: member(first, 0) } : VOID;
    case "fneg":
    case "freeze":
    case "insertvalue":
    case "insertelement":
      return first;
    default:
      return VOID;
  }
}

function readRest(reader: ValueReader, instruction: Instruction): void {
  const { tokens } = reader;
  const { op } = instruction;
  if (op === "call") return readCall(reader, instruction);
  if (op === "#dbg_declare") return readDeclare(reader, instruction);
  if (op === "phi") return readPhi(reader, instruction);
  if (op.startsWith("#dbg_")) instruction.op = "nothing";
  if (op.startsWith("#dbg_") || (op === "ret" && tokens.eat("void"))) return;
  if (op !== "br") instruction.words = reader.words();
  if (BINARY.has(op) || op === "icmp" || op === "fcmp") {
    const left: Value = reader.typedValue();
    const { type } = left;
    tokens.expect(",");
    instruction.operands = [left, reader.value(type)];
    instruction.type = BINARY.has(op) ? type : type.kind === "vector" ? { ...type, element: I1 } : I1;
  } else if (CASTS.has(op) || op === "va_arg") {
    instruction.operands = [reader.typedValue()];
    tokens.next();
    instruction.type = reader.type();
  } else {
    if (op === "alloca" || op === "getelementptr" || op === "load") instruction.element = reader.type();
    readOperands(reader, instruction);
    instruction.type = op === "load" ? (instruction.element ?? VOID) : resultOf(instruction);
    instruction.align = Number(tokens.after("align") ?? 1);
  }
}

/** What cannot be read becomes the instruction `unreadable`, whose one word is the reason. */
export function readInstruction(reader: ValueReader): Instruction {
  const { tokens } = reader;
  const name = tokens.peek(1) === "=" ? nameOf(tokens.next()) : undefined;
  tokens.eat("=");
  if (["tail", "musttail", "notail"].includes(tokens.peek())) tokens.next();
  const instruction = { ...blankInstruction(tokens.next()), name, location: tokens.after("!dbg") };
  return attempt(
    (): Instruction => {
      readRest(reader, instruction);
      return instruction;
    },
    (reason) => ({ ...blankInstruction("unreadable"), location: instruction.location, words: [reason] }),
  );
}
