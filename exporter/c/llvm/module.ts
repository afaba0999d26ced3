/** Finds the items of one file. Each is read in full only when it is needed. */
import { readInstruction } from "./instructions";
import { DataLayout } from "./layout";
import { Metadata } from "./metadata";
import { type Block, type Entity, type Instruction, type Linkage, type Prototype, type Type, VOID } from "./syntax";
import { nameOf, Tokens } from "./tokens";
import { ValueReader } from "./values";

function once<T>(make: () => T): () => T {
  let made: T | undefined;
  return () => (made ??= make());
}

function linkageIn(head: string): Linkage {
  if (/\b(private|internal)\b/.test(head)) return "internal";
  if (/\bextern_weak\b/.test(head)) return "optional";
  return /\b(weak|linkonce|common|available_externally)/.test(head) ? "weak" : "external";
}

const NAME = /@("[^"]*"|[-\w.$]+)/;

export class Module {
  readonly entities = new Map<string, Entity>();
  readonly metadata = new Metadata();
  readonly layout: DataLayout;
  readonly triple: string;
  private readonly types = new Map<string, () => Type>();
  private readonly spelledOut = new Set<string>();

  constructor(text: string) {
    this.layout = new DataLayout(/^target datalayout = "(.*)"/m.exec(text)?.[1] ?? "");
    this.triple = /^target triple = "(.*)"/m.exec(text)?.[1] ?? "";
    const lines = text.split(/\r?\n/);
    for (let index = 0; index < lines.length; index++) {
      const line = lines[index];
      const equals = line.indexOf(" = ");
      if (line.startsWith("!")) this.metadata.add(line.slice(0, equals), line.slice(equals + 3));
      else if (line.startsWith("%"))
        this.addType(nameOf(line.slice(0, equals)), line.slice(equals + " = type ".length));
      else if (line.startsWith("@")) this.addVariable(nameOf(line.slice(0, equals)), line.slice(equals + 3));
      else if (line.startsWith("declare ")) this.addFunction(line);
      else if (line.startsWith("define ")) {
        const end = lines.indexOf("}", index);
        this.addFunction(line, lines.slice(index + 1, end));
        index = Math.max(index, end);
      }
    }
  }

  private reader(text: string): ValueReader {
    return new ValueReader(new Tokens(text), (name) => this.types.get(name)?.() ?? VOID);
  }

  private addType(name: string, text: string): void {
    this.types.set(
      name,
      once(() => (text === "opaque" ? VOID : this.reader(text).type())),
    );
  }

  /** Mach-O's symbols start with an underscore, which C spells out only where it forbids a prefix. */
  symbolOf(name: string): string {
    return this.spelledOut.has(name) && this.triple.includes("-apple-") ? name.replace(/^_/, "") : name;
  }

  private addVariable(name: string, text: string): void {
    const [whole = "", head = "", keyword = ""] = /^(.*?)\b(global|constant|alias|ifunc) /.exec(text) ?? [];
    const rest = text.slice(whole.length);
    const linkage = linkageIn(head);
    if (keyword === "alias") {
      this.entities.set(name, { kind: "alias", name, linkage, aliasee: nameOf(NAME.exec(rest)?.[0] ?? "") });
      return;
    }
    const [, align, debug] = /, align (\d+)(?:, !dbg (!\d+))?[^"]*$/.exec(rest.slice(-200)) ?? [];
    const isDefined = keyword !== "ifunc" && !/\b(external|extern_weak)\b/.test(head);
    this.entities.set(name, {
      kind: "variable",
      name,
      linkage,
      debug,
      constant: keyword === "constant",
      threadLocal: head.includes("thread_local"),
      align: Number(align) || undefined,
      initializer: isDefined ? () => this.reader(rest).typedValue() : undefined,
    });
  }

  private addFunction(line: string, body?: readonly string[]): void {
    const token = NAME.exec(line)?.[0] ?? "";
    const name = nameOf(token);
    if (token.startsWith('@"\\01')) this.spelledOut.add(name);
    const prototype = once((): Prototype => {
      const reader = this.reader(line.replace(/^\w+ (!\w+ !\d+ )*/, ""));
      const result = reader.result();
      reader.tokens.next();
      return { result, ...reader.parameters() };
    });
    const linkage = linkageIn(line.slice(0, line.indexOf("@")));
    const debug = /!dbg (!\d+)/.exec(line)?.[1];
    const blocks = body && once(() => this.readBlocks(body, prototype()));
    this.entities.set(name, { kind: "function", name, linkage, debug, prototype, blocks });
  }

  private readBlocks(lines: readonly string[], { params }: Prototype): Block[] {
    // A first block without a label has the number after those of the parameters.
    const unnamed = String(params.filter(({ name = "0" }) => /^\d+$/.test(name)).length);
    const blocks = [{ label: unnamed, instructions: [] as Instruction[] }];
    for (let index = 0; index < lines.length; index++) {
      let line = lines[index];
      const label = /^("[^"]*"|[-\w.$]+):/.exec(line)?.[1];
      if (label !== undefined) blocks.push({ label: nameOf(label), instructions: [] });
      if (label !== undefined || /^\s*(;|$)/.test(line)) continue;
      // The cases of a `switch` have a line each.
      while (/^ {4,}[^ #]|^ {2}\]/.test(lines[index + 1] ?? "")) line += lines[++index];
      blocks[blocks.length - 1].instructions.push(readInstruction(this.reader(line)));
    }
    return blocks.filter(({ instructions }) => instructions.length > 0);
  }
}
