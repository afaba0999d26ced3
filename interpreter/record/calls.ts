/** Follows the calls of a run from the statements that it executes. */
import type { Code } from "../calls/code";
import type { Site } from "../calls/site";
import { locationOf } from "../calls/stack";
import { present } from "../ir/present";
import type { Thread } from "../threads/thread";
import type { ProfileNode, RecordedFunction, Measurements, RecordOptions } from "./measurements";
import { CallLog } from "./timeline";

/** Past these limits, steps are charged to the caller. Viewers walk the tree recursively. */
const deepestNode = 500;
const mostNodes = 500_000;

interface OpenCall {
  code: Code;
  start: number;
  node: number;
}

export class CallRecorder {
  private readonly functions: RecordedFunction[] = [];
  private readonly indices = new Map<Code, number>();
  private readonly stacks = new Map<Thread, OpenCall[]>();
  private thread: Thread | undefined;
  private stack: OpenCall[] = [];
  private readonly log: CallLog | undefined;
  private readonly nodes: ProfileNode[] = [];
  /** By a node's index plus one, its children by function. */
  private readonly children: (Map<Code, number> | undefined)[] = [];
  private first: number | undefined;
  private latest = 0;

  /** `now` gives milliseconds since the machine was made. */
  constructor(
    private readonly options: RecordOptions,
    private readonly now: () => number,
  ) {
    this.log = options.calls > 0 ? new CallLog(options.calls) : undefined;
  }

  before(thread: Thread, depth: number, site: Site): void {
    if (thread !== this.thread) {
      this.thread = thread;
      this.stacks.set(thread, (this.stack = this.stacks.get(thread) ?? []));
    }
    const { stack } = this;
    // A panic leaves functions without cleanup unseen.
    while (stack.length > depth || (stack.length === depth && stack[depth - 1].code !== site.code))
      this.close(thread, stack);
    while (stack.length < depth) this.open(site.code);

    const { statements, terminator } = site.block;
    if (site.index < statements.length) return;
    if (this.options.profile) this.nodes[stack[depth - 1].node].steps++;
    if (terminator.kind === "return" || terminator.kind === "tail-call" || terminator.kind === "resume") {
      this.close(thread, stack);
    }
  }

  /** Ends the calls that are still open, as they are after a finding. `origin` is when `now` was 0. */
  finish(origin: number): Measurements {
    for (const [thread, stack] of this.stacks) while (stack.length > 0) this.close(thread, stack);
    const threads = [...this.stacks.keys()].map(({ id, name }) => ({
      id,
      name: name ?? (id === 0 ? "main" : `thread ${id}`),
    }));
    const { functions, log, first = 0, latest: last } = this;
    return {
      functions,
      timeline: log && { origin, first, last, threads, calls: log.contents(), dropped: log.dropped },
      profile: this.options.profile ? this.nodes : undefined,
    };
  }

  private time(): number {
    return this.log ? (this.latest = this.now()) : 0;
  }

  private open(code: Code): void {
    const start = this.time();
    this.first ??= start;
    this.stack.push({ code, start, node: this.options.profile ? this.nodeFor(code) : -1 });
  }

  private close(thread: Thread, stack: OpenCall[]): void {
    const { code, start } = present(stack.pop());
    this.log?.add(this.indexOf(code), thread.id, start, this.time());
  }

  private nodeFor(code: Code): number {
    const parent = this.stack.at(-1)?.node ?? -1;
    const children = (this.children[parent + 1] ??= new Map<Code, number>());
    let node = children.get(code);
    if (node === undefined) {
      if (parent >= 0 && (this.stack.length >= deepestNode || this.nodes.length >= mostNodes)) return parent;
      children.set(code, (node = this.nodes.push({ function: this.indexOf(code), parent, steps: 0 }) - 1));
      this.children.push(undefined);
    }
    return node;
  }

  private indexOf(code: Code): number {
    let index = this.indices.get(code);
    if (index === undefined) {
      const { name, crate, span } = code.item;
      this.indices.set(
        code,
        (index = this.functions.push({ name, crate: crate.name, location: locationOf(span) }) - 1),
      );
    }
    return index;
  }
}
