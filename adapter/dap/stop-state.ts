/** All that the client can refer to during one stop. */
import type { Location } from "../../interpreter";
import {
  CallNeeded,
  codeFrames,
  DebugTexts,
  Entries,
  evaluateWithCalls,
  Evaluator,
  Locals,
  needCall,
  parseExpression,
  pointerHistory,
  Refusal,
  resolve,
  resultEntry,
  type Allocation,
  type Caller,
  type Debuggee,
  type Entry,
  type Pointer,
  type Site,
  type Task,
} from "../../interpreter/debug";
import type { Subject } from "../protocol/debug";
import { check } from "./arguments";

/** A number is never used twice, so one from an earlier stop is refused rather than taken for something else. */
let lastHandle = 0;

export class Table<T> {
  private readonly values = new Map<number, T>();

  constructor(private readonly what: string) {}

  add(value: T): number {
    this.values.set(++lastHandle, value);
    return lastHandle;
  }

  get all(): Iterable<T> {
    return this.values.values();
  }

  get(handle: number): T {
    const value = this.values.get(handle);
    if (value === undefined) throw new Refusal(`There is no ${this.what} ${handle} at this stop.`);
    return value;
  }
}

/** A row that can be opened, with its frame and the children that the client has seen. */
export interface Container {
  readonly entry: Entry;
  readonly locals: Locals | undefined;
  readonly shown: Map<string, Entry>;
}

export class StopState {
  readonly entries: Entries;
  readonly frames = new Table<Locals>("frame");
  readonly containers = new Table<Container>("variable");
  readonly locations = new Table<Location>("location");
  readonly calls = new Table<Site>("call");
  readonly texts = new DebugTexts();
  private readonly frameIds = new Map<unknown, number>();

  constructor(private readonly debuggee: Debuggee) {
    this.entries = new Entries(debuggee.m, (pointer, offset, borrows) =>
      pointerHistory(debuggee, pointer, offset, borrows),
    );
  }

  /** The same stop after a value was set: the client's references hold, and all else is worked out again. */
  renewed(): StopState {
    const { frames, containers, locations, calls, frameIds } = this;
    return Object.assign(new StopState(this.debuggee), { frames, containers, locations, calls, frameIds });
  }

  frameId(locals: Locals): number {
    const id = this.frameIds.get(locals.frame) ?? this.frames.add(locals);
    this.frameIds.set(locals.frame, id);
    return id;
  }

  /** By default, the frame that the user is taken to. */
  locals(frameId: number | undefined): Locals | undefined {
    if (frameId != null) return this.frames.get(frameId);
    const { m, stop, showsStd } = this.debuggee;
    const thread = m.threads[stop.thread];
    const frames = codeFrames(thread);
    const frame = frames.find(({ code }) => showsStd || code.item.crate.origin !== "std") ?? frames.at(0);
    return frame && new Locals(m, thread, frame);
  }

  evaluate(text: string, locals: Locals | undefined, caller?: Caller): Entry {
    const expression = parseExpression(text);
    // A variable that has no value is still a variable.
    const binding = expression.kind === "name" ? locals?.find(expression.name) : undefined;
    if (binding !== undefined) return this.entries.binding(binding);
    let root = expression;
    while (root.kind === "field") root = root.of;
    const local = root.kind === "name" ? locals?.find(root.name)?.local : undefined;
    return new Evaluator(this.debuggee.m, locals, caller).run(expression, (result) =>
      this.entries.result(text.trim(), result, local),
    );
  }

  /** May call the program's functions, on a copy of the machine. `output` is what they have printed there. */
  *evaluateWithCalls(text: string, locals: Locals | undefined): Task<{ entry: Entry; output: string }> {
    try {
      return { entry: this.evaluate(text, locals, needCall), output: "" };
    } catch (error) {
      if (!(error instanceof CallNeeded)) throw error;
      const sandboxes = this.texts.sandboxes(this.debuggee.m);
      return yield* evaluateWithCalls(sandboxes, locals, parseExpression(text), error.call, (result, sandbox) => ({
        entry: resultEntry(sandbox, text.trim(), result),
        output: sandbox.output,
      }));
    }
  }

  /** Gives a wildcard pointer its allocation. */
  resolve(pointer: Pointer): Pointer {
    return resolve(this.debuggee.m, pointer, 0);
  }

  /** What a row points into if it holds a pointer, else what it lies in. */
  allocationOf({ name, path, allocation, held, datum }: Entry): Allocation {
    const found = allocation ?? (held ? this.resolve(held.pointer) : datum?.home)?.allocation;
    if (found !== undefined && found.kind !== "none") return found;
    const why = held ? "points into no allocation" : "is not in memory, since nothing borrows it";
    throw new Refusal(`\`${path ?? name}\` ${why}.`);
  }

  subject(subject: Subject): { entry: Entry; locals: Locals | undefined } {
    if ("expression" in subject) {
      const { expression, frameId } = check(subject, { expression: "string", frameId: "number?" });
      const locals = this.locals(frameId);
      return { entry: this.evaluate(expression, locals), locals };
    }
    const { variablesReference, name } = check(subject, { variablesReference: "number", name: "string" });
    const { entry: parent, shown, locals } = this.containers.get(variablesReference);
    const named = shown.has(name) ? [] : parent.named?.();
    const entry = shown.get(name) ?? (Array.isArray(named) ? named.find((child) => child.name === name) : undefined);
    if (entry === undefined) throw new Refusal(`There is no \`${name}\` in \`${parent.name}\`.`);
    return { entry, locals };
  }
}
