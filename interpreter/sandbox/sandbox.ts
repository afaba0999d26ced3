/** A throwaway copy of a stopped machine, on which the debugger runs the program's code. Nothing done here reaches the run. */
import type { Link } from "../calls/code";
import { routine, RoutineFrame, type Routine } from "../calls/frames";
import { Exit, Fault } from "../common/fault";
import { Pointer } from "../common/pointer";
import { complete, type Task } from "../common/task";
import { decodeUtf8 } from "../common/utf8";
import { AnswerLog } from "../host/answers";
import type { Host } from "../host/host";
import { Datum, isPreview, Unreadable } from "../inspect/datum";
import type { DefinedFunction } from "../ir/items";
import { present } from "../ir/present";
import { SHARED } from "../ir/shared";
import { Machine } from "../machine/machine";
import { targetPointer } from "../memory/globals";
import { allocate } from "../memory/lifecycle";
import { execute, SLICE_BYTES } from "../run/execute";
import { copyMachine, restoreCopy, type MachineCopy, type Numbering } from "../snapshots/snapshot";
import { runAlone } from "../threads/scheduler";
import type { Thread } from "../threads/thread";
import type { Value } from "../values/value";

/** The code gave no result. The message completes "it …". */
export class CallFailure extends Error {
  constructor(
    message: string,
    readonly isOverBudget = false,
  ) {
    super(message);
  }
}

const SLICE_STEPS = 10_000;
/** The most that a copy of the machine may take, and that the code run on one may allocate, copy and print. */
const MOST_BYTES = 1 << 28;
const MOST_OUTPUT = 1 << 16;

/** Keeps the pointers in results within reach of the machine, so that a copy of it has them too. */
class Results {
  readonly values: Value[] = [];
}

/** How the outermost call ended. It is thrown, since the frames below it must never resume. */
class Return extends Error {
  constructor(readonly value: Value) {
    super("the call has returned");
  }
}
class Panic extends Error {}

const enter = routine<{ link: Link; args: readonly Value[] }>({ resume: (m, { link, args }) => link.run(m, ...args) });

const leave = routine<null>({
  resume(_m, _state, result): never {
    throw new Return(result);
  },
  unwind(): never {
    throw new Panic();
  },
});

const endings: Record<string, string | undefined> = {
  deadlock: "would wait for another thread",
  unsupported: "cannot run on a copy of the program",
  limit: "reaches a limit",
  abort: "aborts",
  "bad-input": "cannot run",
};

export class Sandbox {
  readonly m: Machine;
  /** What the code has printed. */
  output = "";
  private readonly objects: readonly object[];

  constructor(
    original: Machine,
    copy: MachineCopy,
    private readonly numbers: Numbering,
  ) {
    const { program, options, host, borrows } = original;
    const isolated: Host = {
      compile: (parameters, source) => host.compile(parameters, source),
      source: (file) => host.source(file),
      write: (_stream, bytes) => void (this.output.length < MOST_OUTPUT && (this.output += decodeUtf8(bytes))),
      notify: () => undefined,
    };
    const plain = { keepGoing: false, detectRaces: false, panicOnUnsupported: false, muteOutput: false, maxSteps: 0 };
    const m = (this.m = new Machine(program, { ...options, ...plain }, isolated, borrows));
    this.objects = complete(restoreCopy(copy, m));
    [m.answers, m.answered, m.races, m.addressObserver, m.plainFrom] = [new AnswerLog(), 0, null, null, 0];
    m.collectAt = m.progressAt = m.loopCheckAt = Infinity;
    // The calls under way never go on here, so a look at what they have borrowed breaks no promise to them.
    for (const thread of m.threads) {
      m.switchTo(thread);
      try {
        m.release(0);
      } catch (error) {
        if (!(error instanceof Fault)) throw error;
      }
    }
    m.switchTo(this.counterpart(original.thread));
  }

  /** This machine's own object for one of the original's. */
  counterpart<T extends object>(object: T): T {
    const number = this.numbers.get(object) ?? (SHARED in object ? -1 : undefined);
    if (number === undefined) throw new Unreadable("not in the program's memory");
    return number < 0 ? object : (this.objects[number] as T);
  }

  /** This machine's own pointer for one in a datum of it or of the original. */
  translate(datum: Datum, pointer: Pointer): Pointer {
    const { allocation, offset, tag } = pointer;
    if (isPreview(allocation)) {
      const made = targetPointer(this.m, present(allocation.ensuredExtra.target));
      return new Pointer(made.allocation, offset, made.tag);
    }
    return datum.m === this.m ? pointer : new Pointer(this.counterpart(allocation), offset, this.counterpart(tag));
  }

  /** A reference to a datum of this machine or of the original. One that has no memory is given some. */
  reference(datum: Datum): Value {
    const { home, metadata, type } = datum;
    const pointer = home === null ? this.spill(datum) : this.translate(datum, home);
    if (type.sized || metadata === null) return pointer;
    return [pointer, metadata instanceof Pointer ? this.translate(datum, metadata) : metadata];
  }

  /** A copy of its bytes in new memory. */
  spill(datum: Datum): Pointer {
    const pointer = allocate(this.m, "stack", datum.size, datum.type.align);
    const { store, storeOffset } = pointer.allocation;
    datum.copyTo(present(store), storeOffset, (inner) => this.translate(datum, inner));
    return pointer;
  }

  /**
   * Calls a function on top of a thread's frames, while all other threads stand still. After a `CallFailure`, or once
   * `isEnough` has made it give nothing, the sandbox is of no more use.
   */
  *call(
    thread: Thread,
    item: DefinedFunction,
    args: readonly Value[],
    budget: number,
    isEnough?: () => boolean,
  ): Task<Value | undefined> {
    const { m } = this;
    const { frames } = thread;
    const height = frames.length;
    runAlone(m, thread);
    [m.thrown, m.paused, m.pastHook, thread.unwinding] = [null, null, false, false];
    const push = <State>(what: Routine<State>, state: State): number =>
      frames.push(new RoutineFrame(what, state, m.at, m.depth));
    push(leave, null);
    push(enter, { link: m.program.linkExactly(item), args });
    const end = m.steps + budget;
    try {
      for (let bytes = 0; m.steps < end && bytes < MOST_BYTES; bytes += SLICE_BYTES - m.room) {
        m.room = SLICE_BYTES;
        execute(m, m.steps + SLICE_STEPS);
        if (isEnough?.()) return undefined;
        yield "busy";
      }
    } catch (error) {
      if (!(error instanceof Return)) throw this.failureOf(error);
      frames.length = height;
      m.part(Results).values.push(error.value);
      return error.value;
    }
    throw new CallFailure(m.steps < end ? "takes too much memory" : `has not returned after ${budget} steps`, true);
  }

  private failureOf(error: unknown): unknown {
    if (error instanceof Exit) return new CallFailure("exits the program");
    if (error instanceof Panic) {
      const message = /panicked at .*\n(.*)/.exec(this.output)?.[1];
      return new CallFailure(message ? `panics: ${message}` : "panics");
    }
    if (!(error instanceof Fault)) return error;
    const ending = endings[error.kind] ?? "has undefined behaviour";
    return new CallFailure(error.kind === "deadlock" ? ending : `${ending}: ${error.message}`);
  }
}

/** Makes sandboxes of one machine, which must not run while this is in use. The machine is copied only once. */
export class Sandboxes {
  private readonly numbers: Numbering = new Map();
  private readonly copying: Task<MachineCopy | null>;
  private copy: MachineCopy | null | undefined;

  constructor(private readonly m: Machine) {
    this.copying = copyMachine(m, MOST_BYTES, () => false, this.numbers);
  }

  *open(): Task<Sandbox> {
    if (this.m.options.nativeLibraries.length > 0)
      throw new CallFailure("cannot run, since a program with native libraries cannot be copied");
    // Not `yield*`: other tasks may take the copying further, or be given up.
    while (this.copy === undefined) {
      const { done, value } = this.copying.next();
      if (done) this.copy = value;
      else yield value;
    }
    if (this.copy === null) throw new CallFailure("cannot run, since the program has too much memory to be copied");
    return new Sandbox(this.m, this.copy, this.numbers);
  }
}
