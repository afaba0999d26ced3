/** What is known while one function is translated, and the IR's operand for each of LLVM's values. */
import { type Builder, copyOf, type Operand } from "./builder";
import { Copy } from "./copies";
import { anonymousConstant } from "./globals";
import type { Indeterminate } from "./indeterminate";
import type { Items } from "./items";
import type { DataLayout } from "./llvm/layout";
import type { Module } from "./llvm/module";
import type { Instruction, Value } from "./llvm/syntax";
import { blockAddress, type Program } from "./program";
import {
  integerType,
  isInteger,
  isOddInteger,
  isScalar,
  POINTER,
  type Representation,
  scalarType,
} from "./representation";
import { unsupported } from "./unsupported";
import type { Usage } from "./usage";

/** A pointer and a constant distance from it, which a load or a store takes as a field. */
export interface Address {
  readonly base: Operand;
  readonly offset: number;
}

export type Translate = (frame: Frame, instruction: Instruction) => Operand | Address | Copy | undefined;

export interface Local {
  readonly place: string;
  readonly type: string;
}

export class Frame {
  readonly items: Items;
  readonly types: Representation;
  readonly layout: DataLayout;
  readonly values = new Map<string, Operand | Address | Copy>();
  /** The locals that stand for `Usage.variables`, and for the results of `phi`. */
  readonly locals = new Map<string, Local | Copy>();
  /** The pointer to the variadic arguments. */
  rest?: Operand;
  /** The local that points to the newest block of a dynamic `alloca`. */
  stackTop?: string;
  private readonly flags = new Map<string, string>();

  constructor(
    readonly program: Program,
    readonly module: Module,
    readonly code: Builder,
    readonly usage: Usage,
    readonly indeterminate: Indeterminate,
    readonly translate: Translate,
  ) {
    ({ items: this.items, types: this.types } = program);
    this.layout = module.layout;
  }

  /** The local that says whether a value is initialised, if it may not be. */
  flag(name = ""): string | undefined {
    if (!this.indeterminate.flagged.has(name)) return undefined;
    const flag = this.flags.get(name) ?? this.code.local("bool");
    this.flags.set(name, flag);
    return flag;
  }

  /** Gives a value with a flag the conjunction of those of its inputs. */
  passFlags(name: string | undefined, inputs: readonly string[]): void {
    const flag = this.flag(name);
    if (flag === undefined) return;
    const given = inputs.flatMap((input) => this.flag(input) ?? []).map((local) => copyOf(local, "bool"));
    const all = given.length > 0 ? given.reduce((a, b) => this.code.binary("BitAnd", a, b)).text : "const true";
    this.code.write(`${flag} = ${all}`);
  }

  intrinsic(result: string, name: string, generics: readonly string[], ...args: Operand[]): Operand {
    return this.code.call(result, this.items.intrinsic(name, ...generics), args);
  }

  /** It may leave its allocation, as C's pointers do without harm until they are used. */
  move(pointer: Operand, count: Operand, stride = 1): Operand {
    const { code } = this;
    const element = [1, 2, 4, 8].includes(stride) ? `u${stride * 8}` : `[u8; ${stride}]`;
    return this.intrinsic(pointer.type, "c_offset", [element], pointer, code.convert(count, "isize"));
  }

  /** In whatever type it has. */
  operand(value: Value): Operand {
    const found = this.lookUp(value);
    if (found instanceof Copy) return found.as(found.bytes.type);
    if (!("base" in found)) return found;
    return found.offset === 0 ? found.base : this.move(found.base, this.code.constant("isize", found.offset));
  }

  copy(value: Value): Copy | undefined {
    const found = value.kind === "local" ? this.values.get(value.name) : undefined;
    return found instanceof Copy ? found : undefined;
  }

  typed(value: Value, type: string): Operand {
    return this.copy(value)?.as(type) ?? this.code.convert(this.operand(value), type);
  }

  address(value: Value): Address {
    const found = this.lookUp(value);
    if (found instanceof Copy) return { base: found.as(POINTER), offset: 0 };
    if ("base" in found) return found;
    return { base: found.type.startsWith("*") ? found : this.code.convert(found, POINTER), offset: 0 };
  }

  /** As a number or a pointer to compute with. */
  scalar(value: Value): Operand {
    const [operand, usual] = [this.operand(value), scalarType(value.type)];
    const fits = usual === POINTER ? operand.type.startsWith("*") : isInteger(usual) && isInteger(operand.type);
    return fits ? operand : this.code.convert(operand, usual);
  }

  /** With the value that it has under this reading of its sign. */
  integer(value: Value, signed: boolean): Operand {
    const { code } = this;
    const bits = "bits" in value.type ? value.type.bits : this.layout.pointerSize * 8;
    const type = integerType(bits, signed);
    const converted = code.convert(this.scalar(value), type);
    const spare = Number(type.slice(1)) - bits;
    return signed && spare > 0 ? code.binary("Shr", code.binary("Shl", converted, spare), spare) : converted;
  }

  private lookUp(value: Value): Operand | Address | Copy {
    const { code } = this;
    const { type } = value;
    switch (value.kind) {
      case "local":
        return this.values.get(value.name) ?? unsupported("a value that could not be translated");
      case "global": {
        const target = this.program.target(this.module, value.name);
        if (!target) return code.constant(POINTER, 0);
        if (target.threadLocal) return code.assign(POINTER, `&thread_local ${target.text}`);
        return { text: `const &${target.text}: ${POINTER}`, type: POINTER };
      }
      case "expression":
        return this.translate(this, value.instruction) ?? unsupported("a constant without a value");
      case "block":
        return code.constant(POINTER, blockAddress(this.module, value.owner, value.label));
      case "asm":
        return unsupported("the address of inline assembly");
      case "aggregate":
      case "bits":
      case "bytes":
      case "undef":
      case "zero": {
        const bits = value.kind === "bits" ? value.bits : 0n;
        if (type.kind === "int" && isOddInteger(type))
          return code.constant(scalarType(type), BigInt.asUintN(type.bits, bits));
        if (isScalar(type)) return code.constant(scalarType(type), bits);
        const union = this.types.union(type);
        return { text: `const *${anonymousConstant(this.program, this.module, value)}: ${union}`, type: union };
      }
    }
  }
}
