/** Plays the commands of a transcript against the adapter, and writes down what a user would see. README.md lists them. */
import { readFileSync } from "node:fs";
import { basename, resolve } from "node:path";
import { Client, programs } from "./client";

const motions = ["continue", "next", "stepIn", "stepOut", "stepBack", "reverseContinue"];

function textAt(path: string, line: number): string {
  return readFileSync(path, "utf8").split("\n")[line - 1].trim();
}

function printed(events): string[] {
  const outputs = events.filter(({ event }) => event === "output").map(({ body }) => body);
  // Of a finding or a panic only the headline is kept, since the rest has tests of its own.
  const isKept = (category: string, line: string): boolean =>
    category !== "stderr" || /^(error|no verdict|thread)/.test(line);
  return outputs.flatMap(({ category, output }, index) => {
    if (outputs[index + 1]?.category === category)
      return ((outputs[index + 1].output = output + outputs[index + 1].output), []);
    return output
      .trimEnd()
      .split("\n")
      .filter((line) => isKept(category, line))
      .map((line) => `${category}| ${line.replace(/\]:.*/, "]")}`);
  });
}

export class Script {
  private readonly client = new Client();
  private file = "";
  /** The C files that `--c=` names. */
  private cFiles: string[] = [];
  private threadId = 1;
  private frame;

  private lineOf(text: string, file: string): number {
    const line =
      readFileSync(file, "utf8")
        .split("\n")
        .findIndex((one) => one.includes(text)) + 1;
    if (line === 0) throw new Error(`the program has no line with ${text}`);
    return line;
  }

  private where({ source, line }): string {
    if (this.cFiles.includes(source.path)) return `${basename(source.path)}: ${textAt(source.path, line)}`;
    return source.path === this.file ? textAt(this.file, line) : `(in ${basename(source.path ?? source.name)})`;
  }

  private async frames(threadId = this.threadId) {
    return (await this.client.ask("stackTrace", { threadId })).stackFrames;
  }

  private async settle(): Promise<string[]> {
    const events = await this.client.until("stopped", "terminated");
    const lines = printed(events);
    const { event, body } = events.at(-1);
    if (event === "terminated") return [...lines, `exited with ${events.at(-2).body.exitCode}`];
    this.threadId = body.threadId;
    [this.frame] = await this.frames();
    const why = [body.reason, body.text ?? body.description].filter((part) => part).join(": ");
    return [...lines, `stopped (${why})`, ...(this.frame ? [`  ${this.frame.name} | ${this.where(this.frame)}`] : [])];
  }

  private async rows(variablesReference: number, depth: number, page = {}): Promise<string[]> {
    const lines: string[] = [];
    for (const row of (await this.client.ask("variables", { variablesReference, ...page })).variables) {
      const locationReference = row.valueLocationReference;
      const link = locationReference && (await this.client.ask("locations", { locationReference }));
      lines.push(`${row.name} = ${row.value}${link ? `  ⇒ ${this.where(link)}` : ""}`);
      const isAside = row.name === "[raw]" || row.name === "[pointer]" || row.name === "allocation";
      if (depth > 1 && row.variablesReference && !isAside)
        lines.push(...(await this.rows(row.variablesReference, depth - 1)).map((line) => `  ${line}`));
    }
    return lines;
  }

  private async scope(name: string): Promise<number> {
    const { scopes } = await this.client.ask("scopes", { frameId: this.frame.id });
    return scopes.find((scope) => scope.name === name).variablesReference;
  }

  /** `a / b / c` from the locals on. */
  private async variable(path: string) {
    let found = { parent: 0, variablesReference: await this.scope("Locals") };
    for (const name of path.split(" / ")) {
      const { variables } = await this.client.ask("variables", { variablesReference: found.variablesReference });
      found = { ...variables.find((row) => row.name === name), parent: found.variablesReference };
    }
    return found;
  }

  private told({ breakpoints }): string[] {
    return breakpoints.map((one) =>
      one.verified ? `set${one.line ? ` | ${this.where(one)}` : ""}` : `not set: ${one.message}`,
    );
  }

  private async altered({ value }): Promise<string[]> {
    return [value, ...printed(await this.client.until("mirscope/altered"))];
  }

  private async instructions(instructionOffset: number, instructionCount: number) {
    const memoryReference = this.frame.instructionPointerReference;
    return (await this.client.ask("disassemble", { memoryReference, instructionOffset, instructionCount }))
      .instructions;
  }

  private readonly commands = {
    launch: async (file, attributes) => {
      this.file = resolve(programs, file);
      this.cFiles = (attributes?.flags ?? [])
        .filter((flag) => flag.startsWith("--c="))
        .map((flag) => resolve(programs, flag.slice("--c=".length)));
      await this.client.open({ program: this.file, ...attributes });
    },
    start: async () => (await this.client.ask("configurationDone"), this.settle()),
    restart: async () => (await this.client.ask("restart"), this.settle()),
    break: async (file, list = []) => {
      const path = file ? resolve(programs, file) : this.file;
      const breakpoints = list
        .map((one) => (typeof one === "string" ? { at: one } : one))
        .map(({ at, ...rules }) => ({ line: this.lineOf(at, path), ...rules }));
      return this.told(await this.client.ask("setBreakpoints", { source: { path }, breakpoints }));
    },
    functions: async (_, names = []) =>
      this.told(await this.client.ask("setFunctionBreakpoints", { breakpoints: names.map((name) => ({ name })) })),
    instruction: async (offset) => {
      const breakpoints = offset
        ? [{ instructionReference: (await this.instructions(Number(offset), 1))[0].address }]
        : [];
      return this.told(await this.client.ask("setInstructionBreakpoints", { breakpoints }));
    },
    filters: async (names) =>
      void (await this.client.ask("setExceptionBreakpoints", { filters: names ? names.split(" ") : [] })),
    watch: async (path, { bytes, ...rules } = {}) => {
      if (!path) return this.told(await this.client.ask("setDataBreakpoints", { breakpoints: [] }));
      const { parent, name, memoryReference } = await this.variable(path);
      const subject = bytes ? { name: memoryReference, bytes, asAddress: true } : { variablesReference: parent, name };
      const { dataId, description } = await this.client.ask("dataBreakpointInfo", subject);
      return [
        description,
        ...(dataId
          ? this.told(await this.client.ask("setDataBreakpoints", { breakpoints: [{ dataId, ...rules }] }))
          : []),
      ];
    },
    targets: async () =>
      (await this.client.ask("stepInTargets", { frameId: this.frame.id })).targets.map(({ label }) => label),
    enter: async (label) => {
      const { targets } = await this.client.ask("stepInTargets", { frameId: this.frame.id });
      await this.client.ask("stepIn", {
        threadId: this.threadId,
        targetId: targets.find((one) => one.label.includes(label)).id,
      });
      return this.settle();
    },
    restartFrame: async () => (await this.client.ask("restartFrame", { frameId: this.frame.id }), this.settle()),
    goto: async (role) => (await this.client.ask("mirscope/goTo", { role }), this.settle()),
    threads: async () =>
      (await this.client.ask("threads")).threads.map(({ id, name }) => `${id === this.threadId ? "*" : " "} ${name}`),
    thread: async (name) => {
      this.threadId = (await this.client.ask("threads")).threads.find((thread) => thread.name.startsWith(name)).id;
      return this.commands.frame("0");
    },
    stack: async () =>
      (await this.frames())
        .filter((frame) => frame.presentationHint !== "subtle")
        .map((frame) => `${frame.name} | ${this.where(frame)}`),
    frame: async (index) => [`${(this.frame = (await this.frames())[Number(index)]).name} | ${this.where(this.frame)}`],
    scopes: async () => (await this.client.ask("scopes", { frameId: this.frame.id })).scopes.map(({ name }) => name),
    scope: async (name, { depth = 1 } = {}) => this.rows(await this.scope(name), depth),
    locals: (_, options) => this.commands.scope("Locals", options),
    open: async (path, { depth = 1, ...page } = {}) =>
      this.rows((await this.variable(path)).variablesReference, depth, page),
    hover: async (expression) => [
      (await this.client.ask("evaluate", { expression, frameId: this.frame.id, context: "hover" })).result,
    ],
    console: async (expression) => {
      const { result } = await this.client.ask("evaluate", { expression, frameId: this.frame.id, context: "repl" });
      return [...result.split("\n"), ...(expression.startsWith(":goto") ? await this.settle() : [])];
    },
    set: async (text) => {
      const [path, value] = text.split(" = ");
      const { parent, name } = await this.variable(path);
      return this.altered(await this.client.ask("setVariable", { variablesReference: parent, name, value }));
    },
    assign: async (text) => {
      const [expression, value] = text.split(" = ");
      return this.altered(await this.client.ask("setExpression", { expression, value, frameId: this.frame.id }));
    },
    complete: async (text) => {
      const { targets } = await this.client.ask("completions", {
        text,
        column: text.length + 1,
        frameId: this.frame.id,
      });
      return [targets.map(({ label }) => label).join(" ")];
    },
    exception: async () => {
      const { exceptionId, description, details } = await this.client.ask("exceptionInfo", { threadId: this.threadId });
      return [`${exceptionId}: ${description}`, ...details.stackTrace.split("\n")];
    },
    disassemble: async () =>
      (await this.instructions(-1, 4)).map(
        ({ instruction }, index) => `${index === 1 ? "→" : " "} ${instruction.trim()}`,
      ),
    read: async (path, range) => {
      const { data, unreadableBytes = 0 } = await this.client.ask("readMemory", {
        memoryReference: (await this.variable(path)).memoryReference,
        ...range,
      });
      return [`${Buffer.from(data, "base64").toString("hex")}, and ${unreadableBytes} unreadable`];
    },
    inline: async () =>
      (await this.client.ask("mirscope/inlineValues", { frameId: this.frame.id })).values.map(
        ({ name, value, mark }) => `${name} = ${value}${mark ? ` [${mark}]` : ""}`,
      ),
    tags: async (expression) => {
      const { allocation } = await this.client.ask("mirscope/borrows", { expression, frameId: this.frame.id });
      const { tags } = await this.client.ask("mirscope/timeline", { allocation: allocation.id });
      return [`of ${allocation.name}`, ...new Set(tags.map(({ name }) => name))];
    },
    timeline: async () => {
      const { allocations } = await this.client.ask("mirscope/allocations", { frameId: this.frame.id });
      const { allocation, tags, events } = await this.client.ask("mirscope/timeline", {
        allocation: allocations[0].id,
      });
      const row = ({ kind, tag, detail, location }) =>
        `${kind} ${tags.find(({ id }) => id === tag)?.name ?? ""}${detail === kind ? "" : `: ${detail}`} | ${textAt(location.file, location.line)}`;
      return [`of ${allocation.name}`, ...events.filter(({ std }) => !std).map(row)];
    },
  };

  /** A line is a command, its text, and perhaps JSON. */
  private async perform(line: string): Promise<string[]> {
    const takesJson = !/^(hover|console|complete|set|assign) /.test(line);
    const [, name, text = "", json] = (takesJson ? /^(\S+) ?(.*?) ?(\{".*|\[["{].*)?$/ : /^(\S+) (.*)$/).exec(line);
    try {
      if (!motions.includes(name)) return (await this.commands[name](text, json && JSON.parse(json))) ?? [];
      await this.client.ask(name, { threadId: this.threadId, granularity: text || undefined });
      return await this.settle();
    } catch (error) {
      return [`refused: ${error.message}`];
    }
  }

  /** Keeps the commands and comments, and gives them fresh answers. */
  async play(transcript: string): Promise<string> {
    const lines: string[] = [];
    for (const line of transcript.split("\n")) {
      if (line === "" || line.startsWith("#")) lines.push(line);
      else if (line.startsWith("> "))
        lines.push(line, ...(await this.perform(line.slice(2))).map((answer) => `  ${answer}`.trimEnd()));
    }
    await this.client.close();
    return tidy(lines.join("\n"));
  }
}

/** Numbers that depend on what the standard library did before `main` are counted from 1 instead. */
function tidy(text: string): string {
  const seen = new Map<string, string[]>();
  const renumber = (kind: string, number: string): number => {
    const known = seen.get(kind) ?? [];
    seen.set(kind, known.includes(number) ? known : [...known, number]);
    return seen.get(kind).indexOf(number) + 1;
  };
  return text
    .replaceAll(`${programs}/`, "")
    .replace(/(?<=tag |tag = |<)\d+\b/g, (number) => `${renumber("tag", number)}`)
    .replace(/(?<=\balloc)\d+/g, (number) => `${renumber("alloc", number)}`)
    .replace(/(?<=at |address = )0x[\da-f]+/g, "ADDRESS")
    .replace(/(?<=to step |thread '\w+' \()\d+|(?<=\w#)\d+| \(in \S+\.rs\)/g, (found) =>
      found.startsWith(" ") ? " (in std)" : "N",
    );
}
