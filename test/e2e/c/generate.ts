/**
 * Writes C programs that have no undefined behaviour. Expressions have no effects, so their order does not matter.
 * Whatever could overflow is computed unsigned or on narrow operands, and every index and shift is reduced first.
 */

interface Scalar {
  readonly name: string;
  /** Absent for a float. */
  readonly bits?: number;
}

/** A scalar that can be read and assigned, such as `s1.f2[0]`. */
interface Leaf {
  readonly text: string;
  readonly type: Scalar;
  readonly hasAddress: boolean;
}

interface Shape {
  readonly name: string;
  readonly leaves: readonly Leaf[];
  readonly initializer: () => string;
}

interface Variable {
  readonly name: string;
  readonly shape: Shape;
}

interface Callee {
  readonly name: string;
  readonly result: Shape;
  readonly params: readonly Shape[];
}

const INTEGERS: readonly Scalar[] = Object.entries({ char: 8, short: 16, int: 32, "long long": 64, __int128: 128 })
  .flatMap(([name, bits]) => ["signed", "unsigned"].map((sign) => ({ name: `${sign} ${name}`, bits })))
  .concat({ name: "_Bool", bits: 1 });
const FLOATS: readonly Scalar[] = [{ name: "float" }, { name: "double" }];
const SCALARS = [...INTEGERS, ...FLOATS, ...FLOATS];
const EDGES = "0 1 2 7 -1 -2 127 128 255 -128 32767 65535 0x7fffffff 0x80000000 0x7fffffffffffffff -0x7fffffffffffffff";

const PRELUDE = `#include <stdarg.h>
int printf(const char *, ...);
static unsigned long long hash;
static void mix(unsigned long long n) { hash = (hash ^ n) * 0x100000001b3 + (hash >> 29); }
static void mix_integer(unsigned __int128 n) { mix(n); mix(n >> 64); }
static void mix_float(double d) { union { double d; unsigned long long n; } u = {d}; mix(d == d ? u.n : 1); }
static double within(double d, double low, double high) { return d >= low && d <= high ? d : 1.5; }`;

class Generator {
  private readonly lines = [PRELUDE];
  private readonly shapes: Shape[] = SCALARS.map((type) => this.scalarShape(type));
  private readonly records: Shape[] = [];
  private readonly callees: Callee[] = [];
  private variables: Variable[] = [];
  private names = 0;

  constructor(private state: number) {}

  program(entry: string): string {
    this.repeat(6, () => this.addRecord());
    this.repeat(8, () => this.lines.push(`static ${this.declare()}`));
    this.repeat(5, () => this.addFunction());
    const calls = this.callees.map((callee) => `${this.call(callee)} printf("${entry} %llx\\n", hash);`);
    const globals = this.variables.map(({ name, shape }) => this.mix(name, shape));
    this.lines.push(`void ${entry}(void) {`, ...calls, ...globals, `printf("${entry} %llx\\n", hash);`, "}\n");
    return this.lines.join("\n");
  }

  private below(limit: number): number {
    this.state = (this.state + 0x9e3779b9) | 0;
    let bits = Math.imul(this.state ^ (this.state >>> 16), 0x21f0aaad);
    bits = Math.imul(bits ^ (bits >>> 15), 0x735a2d97);
    return ((bits ^ (bits >>> 15)) >>> 0) % limit;
  }

  private pick<T>(items: readonly T[]): T {
    return items[this.below(items.length)];
  }

  private word(words: string): string {
    return this.pick(words.split(" "));
  }

  private repeat<T>(count: number, make: (index: number) => T): T[] {
    return Array.from({ length: count }, (_, index) => make(index));
  }

  private fresh(prefix: string): string {
    return `${prefix}${this.names++}`;
  }

  private literal({ name, bits }: Scalar): string {
    if (bits === undefined) return `((${name})${(this.below(4000) - 2000) / 7})`;
    return `((${name})${this.below(2) ? this.word(EDGES) : `${BigInt(this.below(2 ** 32)) ** 2n}ull`})`;
  }

  private scalarShape(type: Scalar): Shape {
    return { name: type.name, leaves: [{ text: "", type, hasAddress: true }], initializer: () => this.literal(type) };
  }

  private shape(): Shape {
    return this.pick(this.records.length > 0 && this.below(2) ? this.records : this.shapes);
  }

  private field(name: string): Shape {
    const kind = this.below(6);
    if (kind < 2) {
      const type = this.pick(INTEGERS.filter(({ bits }) => bits !== 128));
      const leaves = [{ text: `.${name}`, type, hasAddress: false }];
      return { ...this.scalarShape(type), name: `${type.name} ${name} : ${1 + this.below(type.bits ?? 1)};`, leaves };
    }
    const small = this.records.filter(({ leaves }) => leaves.length < 4);
    const inner = this.pick(kind === 2 && small.length > 0 ? small : this.shapes);
    const within = (path: string) => inner.leaves.map((leaf) => ({ ...leaf, text: `.${name}${path}${leaf.text}` }));
    if (this.below(4) > 0) return { ...inner, name: `${inner.name} ${name};`, leaves: within("") };
    const length = 1 + this.below(3);
    return {
      name: `${inner.name} ${name}[${length}];`,
      leaves: this.repeat(length, (index) => within(`[${index}]`)).flat(),
      initializer: () => `{${this.repeat(length, inner.initializer).join(", ")}}`,
    };
  }

  private addRecord(): void {
    const [name, kind] = [this.fresh("T"), this.below(7)];
    if (kind === 0) {
      // The first member fills the union, and any bits are a value of the others.
      const [part, whole] = [this.pick(INTEGERS.slice(0, 6)), INTEGERS[7]];
      this.lines.push(`typedef union { ${whole.name} whole; ${part.name} part[2]; } ${name};`);
      const leaves = [".whole", ".part[0]", ".part[1]"].map((text, index) => {
        return { text, type: index === 0 ? whole : part, hasAddress: false };
      });
      this.records.push({ name, leaves, initializer: () => `{${this.literal(whole)}}` });
      return;
    }
    const fields = this.repeat(1 + this.below(4), (index) => this.field(`f${index}`));
    const isPacked = kind === 1;
    const body = fields.map((field) => field.name).join(" ");
    this.lines.push(`typedef struct ${isPacked ? "__attribute__((packed)) " : ""}{ ${body} } ${name};`);
    this.records.push({
      name,
      leaves: fields.flatMap(({ leaves }) => leaves.map((leaf) => (isPacked ? { ...leaf, hasAddress: false } : leaf))),
      initializer: () => `{${fields.map((field) => field.initializer()).join(", ")}}`,
    });
  }

  private declare(): string {
    const variable = { name: this.fresh("v"), shape: this.shape() };
    this.variables.push(variable);
    return `${variable.shape.name} ${variable.name} = ${variable.shape.initializer()};`;
  }

  private leaf(): Leaf {
    const { name, shape } = this.pick(this.variables);
    const leaf = this.pick(shape.leaves);
    return { ...leaf, text: name + leaf.text };
  }

  private expression(type: Scalar, depth = 3): string {
    const from = this.pick(SCALARS);
    if (depth === 0 && this.below(4) === 0) return this.literal(type);
    const leaf = depth === 0 ? this.leaf() : { text: this.operation(from, depth - 1), type: from };
    if (leaf.type.bits !== undefined || type.bits === undefined) return `((${type.name})${leaf.text})`;
    const high = 2 ** Math.min(type.bits - 1, 62) - 1;
    return `((${type.name})within(${leaf.text}, ${type.name.startsWith("signed") ? -high : 0}, ${high}))`;
  }

  private operation(type: Scalar, depth: number): string {
    const { name, bits } = type;
    const operand = (of = type) => this.expression(of, this.below(depth + 1));
    const [other, wide] = [this.pick(SCALARS), `(unsigned ${bits === 128 ? "__int128" : "long long"})`];
    const anywhere = [
      () => `${operand(other)} ${this.word("< <= > >= == != && ||")} ${operand(this.pick([other, type]))}`,
      () => `${operand(other)} ? ${operand()} : ${operand()}`,
      () => `!${operand()}`,
    ];
    const onFloats = [() => `${operand()} ${this.word("+ - *")} ${operand()}`, () => `-${operand()} / ${operand()}`];
    const onIntegers = [
      () => `${name.startsWith("unsigned") && bits === 32 ? "" : wide}${operand()} ${this.word("+ - *")} ${operand()}`,
      () => `${operand(INTEGERS[2])} ${this.word("+ - *")} ${operand(this.pick(INTEGERS.slice(0, 3)))}`,
      () => `${this.word("~ +")}${operand()} ${this.word("& | ^")} ${operand(this.pick(INTEGERS))}`,
      // The divisor is neither 0 nor -1.
      () => `${operand()} ${this.word("/ %")} ((${operand()} | 2) & ~1)`,
      () => `${this.below(2) ? `${operand()} >>` : `${wide}${operand()} <<`} (${operand()} & ${(bits ?? 1) - 1})`,
      () => `__builtin_${this.word("popcountll clzll ctzll bswap64 bswap32")}(${operand()} | 64)`,
    ];
    const choices = bits === undefined ? onFloats : onIntegers;
    return `((${name})(${this.pick([...anywhere, ...choices, ...choices])()}))`;
  }

  private value(shape: Shape): string {
    if (!this.records.includes(shape)) return this.expression(shape.leaves[0].type, 2);
    const alike = this.variables.filter((variable) => variable.shape === shape).map(({ name }) => name);
    return this.pick([...alike, `(${shape.name})${shape.initializer()}`]);
  }

  private mix(name: string, { leaves }: Shape): string {
    return leaves.map(({ text, type }) => `mix_${type.bits ? "integer" : "float"}(${name}${text});`).join(" ");
  }

  private call({ name, result, params }: Callee): string {
    const args = params.map((shape) => this.value(shape)).join(", ");
    const callee = this.pick([name, `${name}_pointer`]);
    return `{ ${result.name} r = ${callee}(${args}); ${this.mix("r", result)} }`;
  }

  private block(depth: number): string {
    const outer = [...this.variables];
    const body = [this.declare(), ...this.repeat(1 + this.below(3), () => this.statement(depth))];
    this.variables = outer;
    return `{\n${body.join("\n")}\n}`;
  }

  private statement(depth: number): string {
    const { text, type, hasAddress } = this.leaf();
    const { name, shape } = this.pick(this.variables);
    const [index, block] = [() => `${this.expression(INTEGERS[5], 1)} % 3`, () => this.block(depth - 1)];
    const simple = [
      () => `${text} = ${this.expression(type)}; ${this.mix(name, shape)}`,
      () => `${text} ${type.bits ? this.word("^= |= &=") : this.word("+= *=")} ${this.expression(type)};`,
      () => `${type.bits && type.bits < 32 ? text + this.word("++ --") : `mix_float(${this.expression(FLOATS[1])})`};`,
      () => `${name} = ${this.expression(type, 1)} ? ${name} : ${this.value(shape)};`,
      () => `mix_integer(${this.expression(this.pick(INTEGERS))});`,
      () => {
        const [row, target] = [this.repeat(3, () => this.expression(type, 1)), hasAddress ? `&${text}` : "row"];
        return `{ ${type.name} row[] = {${row.join(", ")}}, *end = row + 3, *to = ${target}, **at = &to;
          end -= ${index()}; **at = end[-1]; mix(end - row); ${text} = row[${index()}]; }`;
      },
    ];
    const nested = [
      () => `if (${this.expression(type)}) ${block()} else ${block()}`,
      () => `for (int i = 0; i < 4; i++) { if (${index()} == i) ${this.word("break continue")}; ${block()} }`,
      () => `{ int n = ${index()}; do ${block()} while (n--); }`,
      () => `switch ((signed char)(${index()}) - 1) { case -1: ${block()} case 1: ${block()} break; default: mix(5); }`,
    ];
    if (depth === 2 && this.callees.length > 0 && this.below(4) === 0) return this.call(this.pick(this.callees));
    return this.pick(depth > 0 ? [...simple, ...nested] : simple)();
  }

  private addFunction(): void {
    const [name, result, globals] = [this.fresh("f"), this.shape(), [...this.variables]];
    const params = this.repeat(1 + this.below(8), () => ({ name: this.fresh("p"), shape: this.shape() }));
    const rest = params.slice(this.below(3) === 0 ? 1 + this.below(params.length) : params.length);
    const fixed = params.slice(0, params.length - rest.length).map((param) => `${param.shape.name} ${param.name}`);
    const promoted = ({ name: type }: Shape) => type.replace(/.*(char|short|_Bool)/, "int").replace("float", "double");
    this.lines.push(`static ${result.name} ${name}(${fixed.join(", ")}${rest.length > 0 ? ", int last, ..." : ""}) {`);
    if (rest.length > 0) {
      const taken = rest.map((param) => `${param.shape.name} ${param.name} = va_arg(list, ${promoted(param.shape)});`);
      this.lines.push("va_list list; va_start(list, last);", ...taken, "va_end(list);");
    }
    this.variables.push(...params);
    this.lines.push(...params.map((param) => this.mix(param.name, param.shape)), this.block(2), this.block(2));
    this.lines.push(`return ${this.value(result)};`, "}", `static __typeof__(${name}) *${name}_pointer = ${name};`);
    this.variables = globals;
    const shapes = params.map(({ shape }) => shape);
    if (rest.length > 0) shapes.splice(fixed.length, 0, this.shapes[4]);
    this.callees.push({ name, result, params: shapes });
  }
}

/** A file for each seed, and one whose `run` calls them all. */
export function generatedFiles(seeds: readonly number[]): Record<string, string> {
  const calls = seeds.map((seed) => `void seed${seed}(void); seed${seed}();`).join("\n");
  return Object.fromEntries([
    ["all.c", `void run(void) {\n${calls}\n}\n`],
    ...seeds.map((seed) => [`seed${seed}.c`, new Generator(seed).program(`seed${seed}`)]),
  ]);
}
