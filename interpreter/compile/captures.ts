/** Making the captured constants of generated code from their descriptors, and writing descriptors as JSON. */
import { widthOfSize } from "../common/integers";
import { Nan } from "../floats/value";
import type { Item, Module, Reference } from "../ir/items";
import { SHARED } from "../ir/shared";
import type { Descriptor, DescriptorArguments } from "./descriptor";
import { PointerCall, VirtualCall } from "./dispatch";
import { keyOfOperation, Operator } from "./emit/operator";
import { HelperCall } from "./helper-call";
import { Cases } from "./lower/instructions";
import type { CompiledProgram } from "./program";
import type { Helper } from "./runtime";

type Makers = {
  [Kind in keyof DescriptorArguments]: (program: CompiledProgram, ...args: DescriptorArguments[Kind]) => unknown;
};

const makers: Makers = {
  itself: (_, value) => value,
  codec: (program, type) => program.codec(type),
  method: (program, type, name) => program.method(type, name),
  bare: (program, type) => program.codecs.bare(type),
  tags: (program, type) => program.codecs.tags(type),
  width: (_, size, signed) => widthOfSize(size, signed),
  nan: (_, bits) => new Nan(bits),
  borrow: (program, kind, pointee, protect) => program.borrow(kind, pointee, protect),
  operator: (program, ...operation) =>
    program.shared(keyOfOperation(operation), () => new Operator(program, operation)),
  helper: (program, name, style) => program.shared(name, () => new HelperCall(name as Helper, style)),
  cases: (program, values) => program.shared(values.join(";"), () => new Cases(values)),
  constant: (program, constant) => ({ constant, index: program.constantCount++ }),
  link: (program, item, signature) => program.link(item, signature),
  exactLink: (program, item) => program.linkExactly(item),
  fusion: (program, item, head) => program.code(item).fusion(head),
  arms: (program, item, blocks) => (program.code(item).arms ??= new Uint32Array(blocks)),
  site: (program, item, site) => program.code(item).firstSite + site,
  pointerCall: (program, item, site, signature) =>
    (program.code(item).pointerCalls[site] ??= new PointerCall(program, signature)),
  virtualCall: (program, signature, slot) => new VirtualCall(program, signature, slot),
};

export function makeCaptured(program: CompiledProgram, descriptor: Descriptor): unknown {
  // Spreading is slow in code that has not been optimised, and no maker takes more.
  return (makers[descriptor[0]] as (program: CompiledProgram, ...args: unknown[]) => unknown)(
    program,
    descriptor[1],
    descriptor[2],
    descriptor[3],
  );
}

/** Writes plain data as JSON, with `item` for the items in it. Bigints become `{ "#": digits }`, and what else JSON lacks `{ "%": text }`. */
function writeData(value: unknown, item: (item: Item) => string): string {
  if (value === undefined || (typeof value === "number" && !Number.isFinite(value))) return `{"%":"${value}"}`;
  if (Object.is(value, -0)) return "-0";
  if (typeof value !== "object" || value === null)
    return typeof value === "bigint" ? `{"#":"${value}"}` : JSON.stringify(value);
  if (SHARED in value) return item(value as Item);
  let text = "";
  if (Array.isArray(value)) {
    for (let index = 0; index < value.length; index++) text += (index > 0 ? "," : "") + writeData(value[index], item);
    return `[${text}]`;
  }
  for (const key in value) {
    const part = (value as Record<string, unknown>)[key];
    if (part !== undefined) text += `${text && ","}"${key}":${writeData(part, item)}`;
  }
  return `{${text}}`;
}

/** Turns descriptors into lines of JSON and back, each only once. Items become `{ "@": reference }`. */
export class DescriptorWriter {
  private readonly numbers = new Map<Item, string>();
  private readonly references = new Map<Item, string>();
  private readonly lines = new Map<unknown, string>();
  private readonly descriptors = new Map<string, Descriptor>();

  constructor(private readonly module: Module) {}

  private readonly number = (item: Item): string => {
    let number = this.numbers.get(item);
    if (number === undefined) this.numbers.set(item, (number = `@${this.numbers.size}`));
    return number;
  };

  private readonly reference = (item: Item): string => {
    let text = this.references.get(item);
    if (text === undefined) this.references.set(item, (text = `{"@":${JSON.stringify(this.module.refer(item))}}`));
    return text;
  };

  /** The same for equal descriptors, and short. It means nothing to another run. */
  keyOf(descriptor: Descriptor): string {
    let key: string = descriptor[0];
    for (let index = 1; index < descriptor.length; index++) key += ` ${writeData(descriptor[index], this.number)}`;
    return key;
  }

  write(descriptor: Descriptor): string {
    return writeData(descriptor, this.reference);
  }

  /** `key` is the same only for equal descriptors: the result of `keyOf`, or the object that they make. */
  lineOf(key: unknown, descriptor: Descriptor): string {
    let line = this.lines.get(key);
    if (line === undefined) this.lines.set(key, (line = this.write(descriptor)));
    return line;
  }

  read(line: string): Descriptor {
    let descriptor = this.descriptors.get(line);
    if (descriptor === undefined)
      this.descriptors.set(line, (descriptor = this.resolve(JSON.parse(line)) as Descriptor));
    return descriptor;
  }

  /** Changes in place what `JSON.parse` gave. */
  private resolve(value: unknown): unknown {
    if (typeof value !== "object" || value === null) return value;
    if (Array.isArray(value)) {
      for (let index = 0; index < value.length; index++) value[index] = this.resolve(value[index]);
      return value;
    }
    const record = value as Record<string, unknown>;
    if ("@" in record) return this.module.dereference(record["@"] as Reference);
    if ("#" in record) return BigInt(record["#"] as string);
    if ("%" in record) return record["%"] === "undefined" ? undefined : Number(record["%"]);
    for (const key in record) record[key] = this.resolve(record[key]);
    return record;
  }
}
