/** Writes the body of one function of the IR. */
import { poison } from "./items";
import { isInteger, isUnion, POINTER } from "./representation";

export interface Operand {
  readonly text: string;
  readonly type: string;
  /** The value of an integer constant. */
  readonly constant?: bigint;
}

export function copyOf(place: string, type: string): Operand {
  return { text: `copy ${place}`, type };
}

export class Builder {
  /** The span and the scope of what is written next. */
  position = "";
  private readonly locals: string[] = [];
  private readonly blocks: string[][] = [[]];
  private current = 0;
  private written = "";

  constructor(
    private nextLocal: number,
    readonly pointerSize: number,
  ) {}

  get declarations(): readonly string[] {
    return this.locals;
  }

  get body(): string[] {
    return this.blocks.map((lines, index) => `    bb${index}: {\n${lines.join("")}    }`);
  }

  local(type: string, span = ""): string {
    const name = `_${this.nextLocal++}`;
    this.locals.push(`    let ${name}: ${type};${span && ` ${span}`}`);
    return name;
  }

  newBlock(): string {
    return `bb${this.blocks.push([]) - 1}`;
  }

  open(block: string): void {
    this.current = Number(block.slice(2));
    this.written = "";
  }

  /** A statement or a terminator. */
  write(text: string): void {
    const position = this.position === this.written ? "" : ` ${this.position}`;
    this.written = this.position;
    this.blocks[this.current].push(`        ${text};${position}\n`);
  }

  /** Ends each block that was left without a terminator. */
  poisonOpenBlocks(reason: string): void {
    this.blocks.forEach((lines, index) => {
      if (/^ +(return|unreachable|poisoned)\b| -> /.test(lines.at(-1) ?? "")) return;
      this.open(`bb${index}`);
      this.write(`poisoned ${poison(reason)}`);
    });
  }

  assign(type: string, rvalue: string): Operand {
    const local = this.local(type);
    this.write(`${local} = ${rvalue}`);
    return copyOf(local, type);
  }

  /** The local that holds a value. */
  placeOf(value: Operand): string {
    return (value.text.startsWith("copy ") ? value : this.assign(value.type, value.text)).text.slice("copy ".length);
  }

  call(type: string, callee: string, args: readonly Operand[], attributes = ""): Operand {
    const [local, next] = [this.local(type), this.newBlock()];
    this.write(`${local} = ${callee}(${args.map(({ text }) => text).join(", ")}) -> ${next}${attributes}`);
    this.open(next);
    return copyOf(local, type);
  }

  branch(condition: Operand, whenTrue: () => void, whenFalse?: () => void): void {
    const [yes, end] = [this.newBlock(), this.newBlock()];
    const no = whenFalse ? this.newBlock() : end;
    this.write(`switchInt(${condition.text}) -> [0: ${no}, otherwise: ${yes}]`);
    for (const [block, fill] of [[yes, whenTrue] as const, [no, whenFalse] as const]) {
      if (!fill) continue;
      this.open(block);
      fill();
      this.write(`goto -> ${end}`);
    }
    this.open(end);
  }

  choose(condition: Operand, whenTrue: Operand, whenFalse: Operand): Operand {
    const local = this.local(whenTrue.type);
    const set = (value: Operand) => () => this.write(`${local} = ${this.convert(value, whenTrue.type).text}`);
    this.branch(condition, set(whenTrue), set(whenFalse));
    return copyOf(local, whenTrue.type);
  }

  /** A scalar with the low bits of `value`. */
  constant(type: string, value: bigint | number): Operand {
    if (type === "bool") return { text: `const ${BigInt(value) % 2n !== 0n}`, type, constant: BigInt(value) & 1n };
    const bits = Number(/^[iuf](\d+)$/.exec(type)?.[1] ?? this.pointerSize * 8);
    const constant = (type.startsWith("i") ? BigInt.asIntN : BigInt.asUintN)(bits, BigInt(value));
    if (isInteger(type)) return { text: `const ${constant}_${type}`, type, constant };
    return { text: `const 0x${constant.toString(16)}: ${type}`, type };
  }

  /** The second operand takes the type of the first, unless it is a shift's count. */
  binary(operator: string, left: Operand, right: Operand | bigint | number): Operand {
    const given = typeof right === "object" ? right : this.constant(left.type, right);
    const second = operator.startsWith("Sh") ? given : this.convert(given, left.type);
    return this.assign(
      /^(Eq|Ne|[LG][te])$/.test(operator) ? "bool" : left.type,
      `${operator}(${left.text}, ${second.text})`,
    );
  }

  cast(value: Operand, type: string, kind: string): Operand {
    return this.assign(type, `${value.text} as ${type} (${kind})`);
  }

  field(value: Operand, index: number, type: string): Operand {
    return this.assign(type, `copy ${this.placeOf(value)}.${index}`);
  }

  /** The same bits as another type; between integers, the same value as far as it fits. */
  convert(value: Operand, type: string): Operand {
    const from = value.type;
    if (from === type) return value;
    if (isInteger(type) && value.constant !== undefined) return this.constant(type, value.constant);
    if (isUnion(from) || isUnion(type)) return this.cast(value, type, "Transmute");
    const [fromPointer, toPointer] = [from, type].map((name) => name.startsWith("*"));
    if (fromPointer && toPointer) return this.cast(value, type, "PtrToPtr");
    if (fromPointer && isInteger(type)) return this.convert(this.cast(value, "usize", "Transmute"), type);
    if (toPointer && isInteger(from)) return this.cast(this.convert(value, "usize"), type, "Transmute");
    return this.cast(value, type, (isInteger(from) || from === "bool") && isInteger(type) ? "IntToInt" : "Transmute");
  }

  addressOf(local: string, type: string): Operand {
    return this.convert(this.assign(`*mut ${type}`, `&raw mut ${local}`), POINTER);
  }
}
