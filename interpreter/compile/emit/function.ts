/** Writes the instructions of a hot function as JavaScript. docs/generated-code.md explains the names in it. */
/* eslint-disable @typescript-eslint/switch-exhaustiveness-check -- a table and two switches share the opcodes */
import { findNesting, type Nesting } from "../../analysis/nesting";
import { present } from "../../ir/present";
import type { HelperStyle } from "../descriptor";
import type { FrameShape, LoweredFunction } from "../lower/context";
import { Literal, Op, type Cases, type Input } from "../lower/instructions";
import type { Helper } from "../runtime";
import type { CodecMethod } from "../runtime/codec-method";
import { withOverflow } from "./arithmetic";
import { literal } from "./literals";
import { writeOperation, type Operator } from "./operator";
import { MOST_PARAMETERS, Source, type Js } from "./source";

/** Instructions without hooks, whose missing pieces are lowered when they are asked for. */
export interface Emittable {
  readonly code: LoweredFunction;
  readonly words: readonly unknown[];
  readonly shape: FrameShape;
  readonly fusion: object | null;
  startOf(label: number): number;
  followArm(at: number, from: number): number;
  followFailure(at: number): number;
}

/** A `switch` is quicker than a chain of comparisons from about this many cases on. */
const MANY_CASES = 5;
/** A function with more branches than this could nest deeper than V8's parser goes. */
const MOST_NESTED = 200;

/**
 * The instructions that are one call of a helper in `runtime/sited.ts`. A letter stands for each operand after the
 * site: `i` for an input, and `w` for any other word.
 */
const SITED: Partial<Record<Op, { helper: Helper; hasResult: boolean; operands: string }>> = {
  [Op.Constant]: { helper: "constantAt", hasResult: true, operands: "w" },
  [Op.Borrow]: { helper: "borrowAt", hasResult: true, operands: "iiw" },
  [Op.ReborrowWide]: { helper: "reborrowWideAt", hasResult: true, operands: "iw" },
  [Op.Load]: { helper: "load", hasResult: true, operands: "iiwiw" },
  [Op.LoadUnsigned]: { helper: "loadUnsigned", hasResult: true, operands: "iiwiw" },
  [Op.LoadPointer]: { helper: "loadPointer", hasResult: true, operands: "iiwiw" },
  [Op.Store]: { helper: "store", hasResult: false, operands: "iiwiiw" },
  [Op.StoreInteger]: { helper: "storeInteger", hasResult: false, operands: "iiwii" },
  [Op.StorePointer]: { helper: "storePointer", hasResult: false, operands: "iiwii" },
  [Op.Allocate]: { helper: "allocateAt", hasResult: true, operands: "ww" },
  [Op.Destroy]: { helper: "destroyAt", hasResult: true, operands: "i" },
  [Op.EndProtectors]: { helper: "endProtectors", hasResult: false, operands: "" },
};

/** In place of the next position, where a piece ends. */
const END = -1;

class FunctionSource extends Source {
  /** The objects among the instructions, by their names in the source. */
  readonly objects = new Map<unknown, Js>();
  /** The names of the registers that are used. */
  readonly variables = new Set<Js>();
  private readonly names: Js[] = [];
  private readonly w: readonly never[];
  private readonly headOfLabel = new Map<number, number>();
  private head = 0;

  constructor(
    private readonly bytecode: Emittable,
    private readonly nesting: Nesting,
  ) {
    super(bytecode.code.program);
    const { slotOf, destinationSlot, headLabels } = bytecode.code.analysis;
    this.w = bytecode.words as readonly never[];
    slotOf.forEach((slot, local) => slot >= 0 && (this.names[slot] = `l${local}`));
    this.names[destinationSlot] = "d";
    for (const [head, label] of headLabels) this.headOfLabel.set(label, head);
  }

  register(index: number): Js {
    const name = (this.names[index] ??= `x${index}`);
    this.variables.add(name);
    return name;
  }

  /** Any value. Only numbers are written out. */
  value(value: unknown): Js {
    if (typeof value === "number" || typeof value === "bigint") return literal(value);
    if (value === null || value === undefined || typeof value === "boolean") return String(value);
    const { objects } = this;
    if (!objects.has(value))
      objects.set(value, objects.size < MOST_PARAMETERS ? `k${objects.size}` : `K[${objects.size}]`);
    return present(objects.get(value));
  }

  override capture(...descriptor: Parameters<Source["capture"]>): Js {
    return this.value(this.program.captured(descriptor));
  }

  private input(at: number): Js {
    const input = this.w[at] as Input;
    return input instanceof Literal ? this.value(input.value) : this.register(input);
  }

  /** The inputs whose count is at `at`. */
  private inputs(at: number): Js[] {
    return Array.from({ length: this.w[at] }, (_, index) => this.input(at + 1 + index));
  }

  private assign(pc: number, js: Js): void {
    this.line(`${this.register(this.w[pc + 1])} = ${js};`);
  }

  private noteSite(at: number): void {
    this.text += `m.at = S + ${this.w[at] as number}; `;
  }

  /** Regions nest as labelled blocks and loops, so that jumps are `break` and `continue`. */
  writeRegions(head: number): void {
    const children = present(this.nesting.children.get(head));
    const loops = this.nesting.loops.has(head);
    if (loops) this.line(`c${head}: for (;;) {`);
    for (const child of children.toReversed()) this.line(`b${child}: {`);
    this.head = head;
    this.writePiece(this.bytecode.startOf(this.bytecode.code.labelOfBlock(head)));
    for (const child of children) {
      this.line("}");
      this.writeRegions(child);
    }
    if (loops) this.line("}");
  }

  writePiece(pc: number, until = END): void {
    while (pc !== END && pc !== until) {
      this.nextTemporary = 0;
      const sited = SITED[this.w[pc] as Op];
      pc = sited === undefined ? (this.writeValue(pc) ?? this.writeControl(pc)) : this.writeSited(pc, sited);
    }
  }

  private writeSited(pc: number, { helper, hasResult, operands }: NonNullable<(typeof SITED)[Op]>): number {
    const site = pc + (hasResult ? 2 : 1);
    const args = [...operands].map((kind, index) =>
      kind === "i" ? this.input(site + 1 + index) : this.value(this.w[site + 1 + index]),
    );
    const call = this.pure(helper, "m", "S", this.w[site], ...args);
    if (hasResult) this.assign(pc, call);
    else this.line(`${call};`);
    return site + 1 + operands.length;
  }

  /** Gives null for an instruction that has no result. */
  private writeValue(pc: number): number | null {
    const { w } = this;
    switch (w[pc] as Op) {
      case Op.Move:
        this.assign(pc, this.input(pc + 2));
        return pc + 3;
      case Op.Element:
        this.assign(pc, `${this.input(pc + 2)}[${w[pc + 3] as number}]`);
        return pc + 4;
      case Op.VariantField: {
        const [value, site, variant, index] = [this.input(pc + 3), w[pc + 2], w[pc + 4], w[pc + 5]] as Js[];
        const otherwise = this.method(this.value(w[pc + 6]), "reinterpret", this.value(w[pc + 7]), value, w[pc + 8]);
        this.assign(pc, `(${value})[0] === ${variant} ? (${value})[${index}] : (m.at = S + ${site}, ${otherwise})`);
        return pc + 9;
      }
      case Op.VariantOf:
        this.assign(pc, this.pure("variantOf", this.input(pc + 2)));
        return pc + 3;
      case Op.List:
        this.assign(pc, `[${this.inputs(pc + 2).join(", ")}]`);
        return pc + 3 + w[pc + 2];
      case Op.Operate: {
        const { operation, canFail }: Operator = w[pc + 3];
        if (canFail) this.noteSite(pc + 2);
        this.assign(pc, writeOperation(this, operation, this.input(pc + 4), this.input(pc + 5)));
        return pc + 6;
      }
      case Op.OperateWithOverflow: {
        const [name, type] = (w[pc + 2] as Operator).operation;
        const [result, overflowed] = withOverflow(this, name, this.input(pc + 3), this.input(pc + 4), type);
        this.line(`${this.register(w[pc + 5])} = ${overflowed}; ${this.register(w[pc + 1])} = ${result};`);
        return pc + 6;
      }
      case Op.Method: {
        const { codec, name }: CodecMethod = w[pc + 3];
        const protect = name === "retag" ? [String(w[pc + 5] === 1)] : [];
        this.noteSite(pc + 2);
        this.assign(pc, this.method(this.value(codec), name, this.input(pc + 4), ...protect));
        return pc + 6;
      }
      case Op.LoadVariant:
        this.noteSite(pc + 2);
        this.assign(pc, this.method(this.value(w[pc + 3]), "load", ...[4, 5, 6].map((at) => this.input(pc + at))));
        return pc + 7;
      case Op.Helper: {
        const { name, style }: { name: Helper; style: HelperStyle } = w[pc + 3];
        if (style !== "pure") this.noteSite(pc + 2);
        this.assign(pc, this.pure(name, ...(style === "machine" ? ["m"] : []), ...this.inputs(pc + 4)));
        return pc + 5 + w[pc + 4];
      }
      case Op.Intrinsic:
        this.noteSite(pc + 2);
        this.assign(pc, this.method(this.input(pc + 3), "run", ...this.inputs(pc + 4)));
        return pc + 5 + w[pc + 4];
      case Op.Receive:
        this.assign(pc, "r");
        return pc + 2;
      default:
        return null;
    }
  }

  private writeControl(pc: number): number {
    const { w, bytecode } = this;
    const [a, b] = [w[pc + 1], w[pc + 2]] as number[];
    switch (w[pc] as Op) {
      case Op.Enter:
        if (!bytecode.shape.frameless) this.line(`${this.pure("enter", "m", "S", this.value(bytecode.fusion))};`);
        return pc + 1;
      case Op.RequireLive:
        this.line(`if (${this.register(b)} === undefined) { m.at = S + ${a}; ${this.pure("deadLocal")}; }`);
        return pc + 3;
      case Op.Call: {
        const callee = this.pure("calling", "m", "S", a, b, this.input(pc + 3));
        this.line(`r = ${callee}(${["m", ...this.inputs(pc + 4)].join(", ")});\nif (r === undefined) break run;`);
        return pc + 5 + w[pc + 4];
      }
      case Op.Jump: {
        const [{ rank }, target] = [this.nesting, present(this.headOfLabel.get(w[pc + 3]))];
        const goesOn = present(rank.get(target)) > present(rank.get(this.head));
        this.line(`${a === 0 ? "" : `m.fuel -= ${a}; `}${goesOn ? "break b" : "continue c"}${target};`);
        return END;
      }
      case Op.Switch:
        return this.writeSwitch(pc);
      case Op.Assert:
        this.line(`if (${this.input(pc + 1)} === ${b}) {`);
        this.writePiece(w[pc + 3] || bytecode.followFailure(pc + 3));
        this.line("}");
        return pc + 5;
      case Op.Safepoint:
        this.line(`if (m.fuel <= ${b === 1 ? "0" : "m.floor"}) { pc = ${~a}; break run; }`);
        return pc + 3;
      case Op.OfferLoop:
        return this.writeOffer(pc);
      case Op.Return:
        this.line(`return ${this.pure("leave", "m", a, this.input(pc + 2))};`);
        return END;
      case Op.ReturnFromLeaf:
        this.line(`m.fuel -= ${a}; return ${bytecode.shape.frameless ? "" : "m.leaveLeaf"}(${this.input(pc + 2)});`);
        return END;
      case Op.Stand:
        this.line(`m.fuel -= ${a}; m.at = S + ${b};`);
        return pc + 3;
      case Op.Suspend:
        this.line("break run;");
        return END;
      case Op.TailCall:
        this.line(`m.fuel -= ${a}; return ${this.pure("tailCall", "m", this.input(pc + 2), this.input(pc + 3))};`);
        return END;
      case Op.Unreachable:
        return END;
      case Op.Grow:
        return pc + 2;
      default:
        throw new Error(`the instruction ${String(w[pc])} cannot be written as JavaScript`);
    }
  }

  private writeOffer(pc: number): number {
    const { w } = this;
    const fusion = this.value(w[pc + 1]);
    const slots = Array.from({ length: w[pc + 2] }, (_, index) => this.register(w[pc + 3 + 2 * index]));
    const unpack = slots.map((name, index) => (w[pc + 4 + 2 * index] === 1 ? ` ${name} = r[${index}];` : ""));
    const repeat = `r = ${fusion}.repeat(m, [${slots.join(", ")}]);${unpack.join("")}`;
    this.line(`if (m.fuel > 0 && --${fusion}.countdown < 0) { ${repeat} }`);
    return pc + 3 + 2 * slots.length;
  }

  /** Gives the position of the last arm, which needs no test. */
  private writeSwitch(pc: number): number {
    const { w } = this;
    const value = this.input(pc + 1);
    const { values }: Cases = w[pc + 2];
    const open = (arm: number): number => {
      const at = pc + 5 + 2 * arm;
      if (w[pc + 3] !== null) this.line(`${this.value(w[pc + 3])}[${w[at + 1] as number}]++;`);
      return w[at] || this.bytecode.followArm(at, w[pc + 4]);
    };
    // An arm that is not taken runs no code, so the value is still there for the next test.
    const many = values.flat().length >= MANY_CASES;
    if (many) this.line(`switch (${value}) {`);
    for (const [arm, ofArm] of values.entries()) {
      const tests = ofArm.map((each) => (many ? `case ${literal(each)}:` : `${value} === ${literal(each)}`));
      this.line(many ? `${tests.join(" ")} {` : `if (${tests.join(" || ")}) {`);
      this.writePiece(open(arm));
      this.line("}");
    }
    if (many) this.line("}");
    return open(values.length);
  }
}

export interface EmittedFunction {
  /** The body of a function that gives the compiled one. Its parameters are `code`, `S`, `K` and then the names below. */
  readonly source: string;
  readonly helpers: readonly Helper[];
  readonly objects: ReadonlyMap<unknown, Js>;
}

function nestingOf({ item: { body }, analysis: { regions } }: LoweredFunction): Nesting | null {
  const branches = (block: number): boolean =>
    !body.blocks[block].cleanup && (regions.isHead[block] === 1 || body.blocks[block].terminator.kind === "switch");
  return regions.order.filter(branches).length > MOST_NESTED ? null : findNesting(body, regions);
}

/** Null for a function whose blocks do not nest, which stays with the interpreter. */
export function emitFunction(bytecode: Emittable): EmittedFunction | null {
  const { code, shape } = bytecode;
  const nesting = nestingOf(code);
  if (nesting === null) return null;
  const e = new FunctionSource(bytecode, nesting);
  e.writePiece(0, bytecode.startOf(0));
  e.writeRegions(0);
  const parameters = shape.parameters.map((register) => e.register(register));
  const slots = shape.frameless ? [] : Array.from({ length: shape.packed }, (_, slot) => e.register(slot));
  const temporaries = Array.from({ length: e.temporaries }, (_, index) => `t${index}`);
  const locals = [...e.variables].filter((name) => !parameters.includes(name));
  const variables = `var ${["pc = 0", "r", ...locals, ...temporaries].join(", ")};`;
  // Without a frame it is small enough for V8 to inline.
  const body = shape.frameless
    ? `${variables}\n${e.text}`
    : `${variables}\nrun: try {\n${e.text}} catch (error) { m.caught(error); }\nreturn m.pack(code, pc, [${slots.join(", ")}]);\n`;
  const source = `"use strict";\nreturn (function f${code.item.index}(${["m", ...parameters].join(", ")}) {\n${body}});`;
  return { source, helpers: [...e.helpers] as Helper[], objects: e.objects };
}
