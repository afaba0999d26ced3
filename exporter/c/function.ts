/** One function: its parameters, its blocks and the edges between them. */
import { Builder, copyOf, type Operand } from "./builder";
import { Frame } from "./frame";
import { Indeterminate } from "./indeterminate";
import { translateInstruction } from "./instructions";
import { CONVENTION, poison, quote } from "./items";
import type { Node } from "./llvm/metadata";
import type { Block, Function, Instruction } from "./llvm/syntax";
import { placeAt, storeAt } from "./memory";
import { blockAddress, type Definition, type Program } from "./program";
import { POINTER, type Signature } from "./representation";
import { isDynamic, restoreStack } from "./stack";
import { attempt, unsupported } from "./unsupported";
import { localName } from "./usage";
import { Variables } from "./variables";

class FunctionTranslator {
  private readonly frame: Frame;
  private readonly code: Builder;
  private readonly signature: Signature;
  private readonly params: string[];
  private readonly variables: Variables;
  private readonly subprogram: Node | undefined;
  private readonly span: string | undefined;
  private readonly files = new Set<number>();
  private readonly blocks = new Map<string, { block: Block; name: string }>();
  /** Where a struct that is returned through memory is built. */
  private result?: Operand;

  constructor(
    private readonly program: Program,
    private readonly definition: Definition<Function>,
  ) {
    const { module, entity } = definition;
    const usage = program.usage(module, entity);
    this.signature = program.signature(module, entity);
    const { params, fixed } = this.signature;
    this.params = [...params.filter((type) => type !== undefined), ...(fixed === undefined ? [] : [POINTER])];
    this.code = new Builder(this.params.length + 1, module.layout.pointerSize);
    this.frame = new Frame(program, module, this.code, usage, new Indeterminate(usage), translateInstruction);
    this.variables = new Variables(this.frame);
    this.subprogram = module.metadata.node(entity.debug);
    this.span = program.spans.ofDeclaration(this.subprogram);
  }

  translate(): string {
    const { code, frame } = this;
    this.moveTo(this.span, this.subprogram);
    for (const block of frame.usage.blocks) this.blocks.set(block.label, { block, name: code.newBlock() });
    this.enter();
    code.write(`goto -> ${this.blockName(frame.usage.blocks[0].label)}`);
    for (const { block, name } of this.blocks.values()) {
      code.open(name);
      attempt(
        () => block.instructions.forEach((instruction) => this.add(instruction, block)),
        (reason) => code.write(`poisoned ${poison(reason)}`),
      );
    }
    code.poisonOpenBlocks("an instruction that could not be translated");
    return [this.head(), ...code.declarations, ...this.variables.declarations, ...code.body, "}"].join("\n");
  }

  private head(): string {
    const { definition, signature, span } = this;
    const attributes = [
      `name(${quote(definition.entity.name)}), crate(${this.program.items.crate}), ${CONVENTION}`,
      ...(signature.fixed === undefined ? [] : [`fixed(${signature.fixed})`]),
      ...(span ? [`span(${span}), files(${[...this.files].join(", ")})`] : []),
    ];
    const params = this.params.map((type, index) => `_${index + 1}: ${type}`).join(", ");
    return `#[${attributes.join(", ")}]\nfn ${definition.name}(${params}) -> ${signature.result} {`;
  }

  private moveTo(span: string | undefined, scope: Node | undefined): void {
    if (span === undefined || this.span === undefined) return;
    this.files.add(parseInt(span.slice(1)));
    this.code.position = `${span} in ${this.variables.scope(scope)}`;
  }

  private blockName(label: string): string {
    return this.blocks.get(label)?.name ?? unsupported(`a jump to \`${label}\``);
  }

  private enter(): void {
    const { code, frame, variables } = this;
    const instructions = frame.usage.blocks.flatMap((block) => block.instructions);
    for (const instruction of instructions) {
      if (instruction.op === "phi") variables.addPhi(instruction);
      else if (instruction.op === "alloca" && !isDynamic(instruction)) variables.addAlloca(instruction);
    }
    if (instructions.some(isDynamic)) frame.stackTop ??= code.placeOf(code.constant(POINTER, 0));
    let count = 0;
    this.definition.entity.prototype().params.forEach(({ name = "", indirect, align = 1 }, index) => {
      const type = this.signature.params[index];
      const argument = type === undefined ? undefined : copyOf(`_${++count}`, type);
      if (!indirect && argument) return void frame.values.set(name, argument);
      if (indirect) variables.addMemory(name, indirect.type, align);
      const base = frame.operand({ kind: "local", name, type: { kind: "ptr" } });
      if (argument) storeAt(frame, { base, offset: 0 }, argument, align);
      else this.result = base;
    });
    if (this.signature.fixed !== undefined) frame.rest = copyOf(`_${++count}`, POINTER);
  }

  private add(instruction: Instruction, block: Block): void {
    const { code, frame } = this;
    const { op, name, operands, labels } = instruction;
    if (["phi", "declare", "nothing"].includes(op) || (op === "alloca" && !isDynamic(instruction))) return;
    const location = frame.module.metadata.node(instruction.location);
    this.moveTo(this.program.spans.ofLocation(location), location?.node("scope"));
    if (op === "ret") this.leave(instruction);
    else if (op === "unreachable") code.write("unreachable");
    else if (op === "br" && labels.length === 1) {
      this.setPhis(block, labels[0]);
      code.write(`goto -> ${this.blockName(labels[0])}`);
    } else if (op === "br") this.branch(block, frame.scalar(operands[0]), [[0n, labels[1]]], labels[0]);
    else if (op === "switch") {
      const [value, ...cases] = operands.map((operand) => frame.integer(operand, false));
      this.branch(
        block,
        value,
        cases.map(({ constant = 0n }, index) => [constant, labels[index + 1]]),
        labels[0],
      );
    } else if (op === "indirectbr") {
      const address = (label: string): bigint => BigInt(blockAddress(frame.module, this.definition.entity.name, label));
      this.branch(
        block,
        frame.typed(operands[0], "usize"),
        [...new Set(labels)].map((label) => [address(label), label]),
      );
    } else {
      const value = translateInstruction(frame, instruction);
      if (name !== undefined && value) frame.values.set(name, value);
    }
  }

  private phisOf(label: string): Instruction[] {
    return this.blocks.get(label)?.block.instructions.filter(({ op }) => op === "phi") ?? [];
  }

  private setPhis(from: Block, to: string): void {
    const { code, frame } = this;
    for (const { name = "", operands, labels } of this.phisOf(to)) {
      const [local, value] = [frame.locals.get(name), operands[labels.indexOf(from.label)]];
      if (local) code.write(`${local.place} = ${frame.typed(value, local.type).text}`);
      frame.passFlags(name, [localName(value), frame.indeterminate.conditions.get(name) ?? ""]);
    }
  }

  /** Without `otherwise`, any other value is undefined behaviour. */
  private branch(from: Block, value: Operand, cases: readonly [bigint, string][], otherwise?: string): void {
    const { code } = this;
    const edges = new Map<string | undefined, string>();
    const edge = (label: string | undefined): string => {
      if (label !== undefined && this.phisOf(label).length === 0) return this.blockName(label);
      const name = edges.get(label) ?? code.newBlock();
      edges.set(label, name);
      return name;
    };
    const arms = [...cases.map(([constant, label]) => `${constant}: ${edge(label)}`), `otherwise: ${edge(otherwise)}`];
    code.write(`switchInt(${value.text}) -> [${arms.join(", ")}]`);
    for (const [label, name] of edges) {
      code.open(name);
      if (label !== undefined) this.setPhis(from, label);
      code.write(label === undefined ? "unreachable" : `goto -> ${this.blockName(label)}`);
    }
  }

  private leave({ operands }: Instruction): void {
    const { code, frame, result } = this;
    const type = this.signature.result;
    if (result) code.write(`_0 = copy ${placeAt(frame, { base: result, offset: 0 }, type, 1)}`);
    else if (operands.length > 0) code.write(`_0 = ${frame.typed(operands[0], type).text}`);
    restoreStack(frame, code.constant(POINTER, 0));
    code.write("return");
  }
}

export function translateFunction(program: Program, definition: Definition<Function>): string {
  const attributes = `name(${quote(definition.entity.name)}), crate(${program.items.crate}), ${CONVENTION}`;
  return attempt(
    () => new FunctionTranslator(program, definition).translate(),
    (reason) => `#[${attributes}]\npoisoned fn ${definition.name} = ${poison(reason)};`,
  );
}
