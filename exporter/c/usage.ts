/** How a function uses its values: which variables need no memory, and which values are only copied. */
import type { Block, Instruction, Prototype, Type, Value } from "./llvm/syntax";
import { isScalar } from "./representation";

export function localName(value: Value | undefined): string {
  return value?.kind === "local" ? value.name : "";
}

/** A cast between a struct's one field and the register that it travels in. */
export function isCoercion({ name }: Instruction): boolean {
  return name?.startsWith("coerce.val.") === true;
}

function isSame(a: Type, b: Type): boolean {
  return a.kind === b.kind && (!("bits" in a) || ("bits" in b && a.bits === b.bits));
}

/** Those that can be reached, each after all that dominate it. */
function reversePostorder(blocks: readonly Block[]): Block[] {
  const unseen = new Map(blocks.slice(1).map((block) => [block.label, block]));
  const order: Block[] = [];
  const stack = [{ block: blocks[0], next: [...successorsOf(blocks[0])] }];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const label = top.next.pop();
    const block = unseen.get(label ?? "");
    if (label === undefined) order.push((stack.pop() ?? top).block);
    else if (block && unseen.delete(label)) stack.push({ block, next: [...successorsOf(block)] });
  }
  return order.reverse();
}

export function successorsOf({ instructions }: Block): readonly string[] {
  return instructions[instructions.length - 1].labels;
}

export class Usage {
  readonly blocks: readonly Block[];
  readonly definitions = new Map<string, Instruction>();
  /** The `alloca`s of scalars whose address is only ever loaded from and stored to. */
  readonly variables = new Map<string, Type>();
  /** Whether the result may have uninitialised bytes. */
  readonly copiesResult: boolean;
  /** The values and variables that are held as unions. */
  readonly copied = new Set<string>();
  private readonly users = new Map<string, Instruction[]>();

  constructor(
    blocks: readonly Block[],
    { params }: Prototype,
    returnsRecord: boolean,
    private readonly pointerSize: number,
  ) {
    this.blocks = reversePostorder(blocks);
    const instructions = this.blocks.flatMap((block) => block.instructions);
    for (const instruction of instructions) this.note(instruction);
    for (const { op, name = "", element, operands } of blocks[0].instructions) {
      if (op === "alloca" && element && operands.length === 0 && this.isVariable(name, element))
        this.variables.set(name, element);
    }
    const unassigned = this.loadsBeforeStores();
    // C lets a function end without a `return`, as long as its caller does not use the result.
    this.copiesResult = returnsRecord || unassigned.some(({ operands }) => localName(operands[0]) === "retval");
    const sources = [
      ...params.flatMap(({ name = "", defined, indirect, type }) => (defined || indirect || isFlag(type) ? [] : name)),
      ...[...unassigned, ...instructions.filter((instruction) => this.readsMemory(instruction))]
        .filter((load) => this.isOnlyCopied(load))
        .map(({ name = "" }) => name),
    ];
    for (const load of unassigned) if (this.isOnlyCopied(load)) sources.push(localName(load.operands[0]));
    this.spread(sources);
  }

  usersOf(name = ""): readonly Instruction[] {
    return this.users.get(name) ?? [];
  }

  private note(instruction: Instruction): void {
    if (instruction.name !== undefined) this.definitions.set(instruction.name, instruction);
    if (instruction.op === "declare") return;
    for (const name of new Set(instruction.operands.map(localName))) {
      const users = this.users.get(name);
      if (users) users.push(instruction);
      else if (name !== "") this.users.set(name, [instruction]);
    }
  }

  private isVariable(name: string, type: Type): boolean {
    const fits = ({ op, operands, words, type: loaded }: Instruction): boolean =>
      !words.includes("atomic") &&
      (op === "load"
        ? isSame(loaded, type)
        : op === "store" && localName(operands[0]) !== name && isSame(operands[0].type, type));
    return isScalar(type) && this.usersOf(name).every(fits);
  }

  private readsMemory({ op, operands, words }: Instruction): boolean {
    if (op === "extractvalue") return this.definitions.get(localName(operands[0]))?.op !== "cmpxchg";
    return op === "load" && !words.includes("atomic") && !this.variables.has(localName(operands[0]));
  }

  /** The loads of variables that some path reaches before any store. */
  private loadsBeforeStores(): Instruction[] {
    const bits = new Map([...this.variables.keys()].map((name, index) => [name, 1n << BigInt(index)]));
    const unassignedAt = new Map([[this.blocks[0].label, (1n << BigInt(bits.size)) - 1n]]);
    const loads = new Set<Instruction>();
    for (let changed = true; changed;) {
      changed = false;
      for (const block of this.blocks) {
        let unassigned = unassignedAt.get(block.label) ?? 0n;
        for (const instruction of block.instructions) {
          const { op, operands } = instruction;
          const bit = bits.get(localName(operands.at(-1))) ?? 0n;
          if (op === "store") unassigned &= ~bit;
          else if (op === "load" && (unassigned & bit) !== 0n) loads.add(instruction);
        }
        for (const label of successorsOf(block)) {
          const before = unassignedAt.get(label) ?? 0n;
          unassignedAt.set(label, before | unassigned);
          changed ||= (before | unassigned) !== before;
        }
      }
    }
    return [...loads];
  }

  isOnlyCopied({ name, type }: Instruction): boolean {
    // clang's atomic operations take a pointer as an integer.
    const mayBePointer = type.kind === "int" && type.bits === this.pointerSize * 8;
    const copies = ({ op, operands, words, prototype }: Instruction): boolean => {
      const positions = operands.flatMap((operand, index) => (localName(operand) === name ? index : []));
      if (op === "store") return !positions.includes(1) && (mayBePointer || !words.includes("atomic"));
      if (op === "ret") return this.copiesResult;
      if (op === "cmpxchg" || op === "atomicrmw") return mayBePointer;
      const callee = operands[operands.length - 1];
      const isBuiltin = callee.kind === "asm" || (callee.kind === "global" && callee.name.startsWith("llvm."));
      return !isBuiltin && positions.every((index) => prototype?.params.at(index)?.defined === false);
    };
    return !isFlag(type) && this.usersOf(name).every((user) => isCoercion(user) || copies(user));
  }

  /** From a copied value to the variables that it is stored in, and on to their loads that are only copied. */
  private spread(pending: string[]): void {
    for (let name = pending.pop(); name !== undefined; name = pending.pop()) {
      if (this.copied.has(name)) continue;
      this.copied.add(name);
      for (const user of this.usersOf(name)) {
        const target = localName(user.operands[1]);
        if (user.op === "store" && this.variables.has(target)) pending.push(target);
        if (user.op === "load" && this.variables.has(name) && this.isOnlyCopied(user)) pending.push(user.name ?? "");
      }
    }
  }
}

function isFlag(type: Type): boolean {
  return type.kind === "int" && type.bits === 1;
}
