/** Variables outside functions, string literals, and the constants in them. */
import { poison, quote } from "./items";
import type { Module } from "./llvm/module";
import type { Instruction, Value, Variable } from "./llvm/syntax";
import { blockAddress, type Definition, type Program } from "./program";
import { attempt, unsupported } from "./unsupported";

/** A number, or an address so many bytes from a target. */
interface Scalar {
  readonly target?: string;
  readonly offset: bigint;
}

/** The pieces of a global. */
class Image {
  private readonly pieces: string[] = [];
  private bytes: number[] = [];
  private size = 0;

  constructor(
    private readonly program: Program,
    private readonly module: Module,
  ) {}

  of(value: Value): string {
    this.add(value);
    this.flush();
    return `{ ${this.pieces.join(", ")} }`;
  }

  private flush(): void {
    if (this.bytes.length > 0) this.pieces.push(`base64 "${Buffer.from(this.bytes).toString("base64")}"`);
    this.bytes = [];
  }

  private addPiece(text: string, size: number): void {
    this.flush();
    this.pieces.push(text);
    this.size += size;
  }

  private addBytes(bytes: Iterable<number>): void {
    for (const byte of bytes) {
      this.bytes.push(byte);
      this.size++;
    }
  }

  /** Padding too is zero, as it is in the object file. */
  private fillTo(end: number): void {
    if (end - this.size > 32) this.addPiece(`zero ${end - this.size}`, end - this.size);
    else this.addBytes(new Uint8Array(end - this.size));
  }

  private add(value: Value): void {
    const { layout } = this.module;
    const start = this.size;
    if (value.kind === "bytes") this.addBytes(value.bytes);
    else if (value.kind === "aggregate") {
      value.elements.forEach((element, index) => {
        this.fillTo(start + layout.member(value.type, index).offset);
        this.add(element);
      });
    } else if (value.kind !== "zero" && value.kind !== "undef") {
      const { target, offset } = this.evaluate(value);
      const length = layout.storeSize(value.type);
      const bytes = Array.from({ length }, (_, index) => Number(BigInt.asUintN(8, offset >> BigInt(8 * index))));
      if (target === undefined) this.addBytes(layout.bigEndian ? bytes.reverse() : bytes);
      else if (length !== layout.pointerSize) unsupported("a constant that holds part of an address");
      else this.addPiece(`&${target} + ${BigInt.asUintN(length * 8, offset)}`, length);
    }
    this.fillTo(start + layout.size(value.type));
  }

  private evaluate(value: Value): Scalar {
    if (value.kind === "bits") return { offset: value.bits };
    if (value.kind === "block") return { offset: BigInt(blockAddress(this.module, value.owner, value.label)) };
    if (value.kind === "global") return { target: this.program.target(this.module, value.name)?.text, offset: 0n };
    return value.kind === "expression" ? this.evaluateExpression(value.instruction) : { offset: 0n };
  }

  private evaluateExpression({ op, operands, element }: Instruction): Scalar {
    const [first, ...rest] = operands.map((operand) => this.evaluate(operand));
    if (element) {
      let [type, offset] = [{ kind: "array", length: 0, element } as Value["type"], first.offset];
      for (const index of rest) {
        const member = this.module.layout.member(type, Number(index.offset));
        [type, offset] = [member.type, offset + BigInt(member.offset)];
      }
      return { target: first.target, offset };
    }
    if (["ptrtoint", "inttoptr", "bitcast", "trunc"].includes(op)) return first;
    const second = rest.at(0);
    if (op === "add" && second && !(first.target && second.target))
      return { target: first.target ?? second.target, offset: first.offset + second.offset };
    if (op === "sub" && second && (!second.target || second.target === first.target))
      return { target: second.target ? undefined : first.target, offset: first.offset - second.offset };
    return unsupported(`a constant that applies \`${op}\` to an address`);
  }
}

/** Read-only memory that holds a constant. */
export function anonymousConstant(program: Program, module: Module, value: Value): string {
  const contents = new Image(program, module).of(value);
  const align = module.layout.align(value.type);
  return program.items.intern("global", "alloc", (name) => `#[align(${align})]\nalloc ${name} = ${contents}`);
}

export function translateVariable(program: Program, { module, entity, name }: Definition<Variable>): string {
  const keyword = `${entity.threadLocal ? "thread_local" : "static"}${entity.constant ? "" : " mut"}`;
  const variable = module.metadata.node(entity.debug)?.node("var");
  const span = program.spans.ofDeclaration(variable);
  const naming = `name(${quote(variable?.text("name") ?? entity.name)}), crate(${program.items.crate}), loose`;
  const translate = (): string => {
    const value = entity.initializer?.() ?? unsupported(`the variable \`${entity.name}\``);
    const align = `align(${entity.align ?? module.layout.align(value.type)})`;
    const contents = new Image(program, module).of(value);
    const isLiteral = entity.constant && entity.linkage === "internal" && variable?.text("name") === undefined;
    if (isLiteral && !entity.threadLocal) return `#[${align}]\nalloc ${name} = ${contents}`;
    const type = program.debugTypes.of(variable?.node("type"));
    const typed = type?.size === module.layout.size(value.type) ? `: ${type.name}` : "";
    return `#[${naming}, ${align}${span ? `, span(${span})` : ""}]\n${keyword} ${name}${typed} = ${contents}`;
  };
  return attempt(translate, (reason) => `#[${naming}]\n${keyword} ${name} = ${poison(reason)};`);
}
