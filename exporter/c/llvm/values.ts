/** Reads types, values and prototypes. */
import { type Instruction, type Parameter, type Passing, PTR, type Type, type Value, VOID } from "./syntax";
import { bytesOf, nameOf, type Tokens } from "./tokens";

const FLOAT_BITS = new Map(
  Object.entries({ half: 16, bfloat: 16, float: 32, double: 64, x86_fp80: 80, fp128: 128, ppc_fp128: 128 }),
);
const EXPRESSIONS = new Set("getelementptr ptrtoint inttoptr bitcast trunc zext sext add sub mul xor icmp".split(" "));
const STARTS_VALUE =
  /^([-%@\d[{<]|c"|(true|false|null|undef|poison|zeroinitializer|blockaddress|splat|asm|select|and|or|shl|lshr)$)/;

/** A `float` is written as the `double` of the same value. Other formats have a letter after the `0x`. */
function floatBits(token: string, bits: number): bigint {
  if (/^0x[H-R]/.test(token)) {
    const digits = token.slice(3);
    return BigInt(`0x${token[2] === "L" ? digits.slice(16) + digits.slice(0, 16) : digits}`);
  }
  const view = new DataView(new ArrayBuffer(8));
  if (token.startsWith("0x")) view.setBigUint64(0, BigInt(token));
  else view.setFloat64(0, Number(token));
  if (bits === 64) return view.getBigUint64(0);
  view.setFloat32(0, view.getFloat64(0));
  return BigInt(view.getUint32(0));
}

export function blankInstruction(op: string): Instruction {
  return { op, type: VOID, operands: [], words: [], labels: [], indices: [] };
}

export class ValueReader {
  constructor(
    readonly tokens: Tokens,
    private readonly namedType: (name: string) => Type,
  ) {}

  seesType(): boolean {
    const token = this.tokens.peek();
    return /^([%[{<]|(i\d+|ptr|void)$)/.test(token) || FLOAT_BITS.has(token);
  }

  /** Flags and attributes, up to the next type. */
  words(): string[] {
    const words: string[] = [];
    while (!this.seesType() && !["", ",", "("].includes(this.tokens.peek())) {
      const word = this.tokens.next();
      words.push(word);
      if (["syncscope", "inrange", "thread_local", "addrspace"].includes(word)) this.tokens.skipParentheses();
    }
    return words;
  }

  type(): Type {
    const { tokens } = this;
    const token = tokens.next();
    const bits = FLOAT_BITS.get(token);
    if (token === "ptr") return PTR;
    if (token === "void") return VOID;
    if (bits !== undefined) return { kind: "float", bits, name: token };
    if (/^i\d+$/.test(token)) return { kind: "int", bits: Number(token.slice(1)) };
    if (token.startsWith("%")) return this.namedType(nameOf(token));
    if (token === "{" || (token === "<" && tokens.eat("{"))) {
      const fields = tokens.until("}", () => this.type());
      return { kind: "struct", fields, packed: token === "<" && tokens.eat(">") };
    }
    if (token !== "[" && token !== "<") tokens.fail();
    const length = Number(tokens.next());
    tokens.expect("x");
    const element = this.type();
    tokens.next();
    return { kind: token === "[" ? "array" : "vector", length, element };
  }

  /** Attributes, up to the type or the value that they stand before. */
  passing(): Passing {
    const { tokens } = this;
    const passing: Passing = { defined: false, signed: true };
    while (/^[a-z]/.test(tokens.peek()) && !this.seesType() && !this.seesValue()) {
      const word = tokens.next();
      if (word === "noundef") passing.defined = true;
      else if (word === "zeroext") passing.signed = false;
      else if (word === "align") passing.align = Number(tokens.next());
      else if ((word === "byval" || word === "sret") && tokens.eat("(")) {
        passing.indirect = { role: word, type: this.type() };
        tokens.expect(")");
      } else tokens.skipParentheses();
    }
    return passing;
  }

  result(): Parameter {
    return { ...this.passing(), type: this.type() };
  }

  /** From the opening parenthesis on. */
  parameters(): { params: Parameter[]; fixed?: number } {
    const { tokens } = this;
    tokens.expect("(");
    const listed = tokens.until(")", (): Parameter | undefined => {
      if (tokens.eat("...")) return undefined;
      const parameter = { type: this.type(), ...this.passing() };
      return tokens.peek().startsWith("%") ? { ...parameter, name: nameOf(tokens.next()) } : parameter;
    });
    const params = listed.filter((parameter) => parameter !== undefined);
    return { params, fixed: params.length < listed.length ? params.length : undefined };
  }

  private seesValue(): boolean {
    const token = this.tokens.peek();
    return STARTS_VALUE.test(token) || EXPRESSIONS.has(token);
  }

  typedValue(): Value {
    return this.value(this.type());
  }

  value(type: Type): Value {
    const { tokens } = this;
    const token = tokens.next();
    if (token.startsWith("%")) return { kind: "local", name: nameOf(token), type };
    if (token.startsWith("@")) return { kind: "global", name: nameOf(token), type };
    if (token.startsWith('c"')) return { kind: "bytes", bytes: bytesOf(token), type };
    if (/^[-\d]/.test(token))
      return { kind: "bits", bits: type.kind === "float" ? floatBits(token, type.bits) : BigInt(token), type };
    if (EXPRESSIONS.has(token)) return { kind: "expression", instruction: this.expression(token, type), type };
    switch (token) {
      case "true":
      case "false":
        return { kind: "bits", bits: token === "true" ? 1n : 0n, type };
      case "null":
      case "zeroinitializer":
        return { kind: "zero", type };
      case "undef":
      case "poison":
        return { kind: "undef", type };
      case "[":
      case "{":
      case "<":
        return { kind: "aggregate", elements: this.elements(token), type };
      case "splat": {
        tokens.expect("(");
        const [lane] = tokens.until(")", () => this.typedValue());
        return { kind: "aggregate", elements: Array<Value>("length" in type ? type.length : 0).fill(lane), type };
      }
      case "blockaddress": {
        tokens.expect("(");
        const [owner, label] = tokens.until(")", () => nameOf(tokens.next()));
        return { kind: "block", owner, label, type };
      }
      case "asm": {
        while (!tokens.peek().startsWith('"')) tokens.next();
        const template = nameOf(tokens.next());
        tokens.expect(",");
        return { kind: "asm", template, constraints: nameOf(tokens.next()), type };
      }
      default:
        return tokens.fail();
    }
  }

  private elements(open: string): Value[] {
    const { tokens } = this;
    const packed = open === "<" && tokens.eat("{");
    const elements = tokens.until(open === "[" ? "]" : open === "{" || packed ? "}" : ">", () => this.typedValue());
    if (packed) tokens.expect(">");
    return elements;
  }

  private expression(op: string, type: Type): Instruction {
    const { tokens } = this;
    const instruction = { ...blankInstruction(op), type, words: this.words() };
    tokens.expect("(");
    if (op === "getelementptr") {
      instruction.element = this.type();
      tokens.expect(",");
    }
    do instruction.operands.push(this.typedValue());
    while (tokens.eat(","));
    if (tokens.eat("to")) this.type();
    tokens.expect(")");
    return instruction;
  }
}
