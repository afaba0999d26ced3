/** Shows values by their hand-written `Debug`, which runs in a sandbox when a text is first asked for. */
import type { Observer } from "../borrows/observer";
import { Fault } from "../common/fault";
import type { Pointer } from "../common/pointer";
import type { Store } from "../common/store";
import type { Task } from "../common/task";
import { attempt, Datum, Unreadable } from "../inspect/datum";
import { shapeOf } from "../inspect/shapes";
import type { Style } from "../inspect/summary";
import type { DefinedFunction } from "../ir/items";
import { present } from "../ir/present";
import { SHARED } from "../ir/shared";
import type { Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { vtablePointer } from "../memory/items";
import { allocate } from "../memory/lifecycle";
import { variantOf, type Value } from "../values/value";
import { CallFailure, Sandboxes, type Sandbox } from "./sandbox";

/** The budget of an impl, which grows with the text that is wanted of it. */
const STEPS = 500_000;
const STEPS_PER_CHARACTER = 200;
/** An impl that fails shows the fields, which may have impls of their own, and so on. */
const MOST_PASSES = 32;
/** Stands in for a text that is yet to be made. Its length keeps a list from asking for more than it can show. */
const PLACEHOLDER = "?".repeat(8);

interface Text {
  /** Nothing if the impl gave none. */
  readonly text: string | undefined;
  /** The most characters that it is good for. */
  readonly room: number;
}

/** Notices a change to the memory that the program had. */
class WriteDetector implements Observer {
  readonly [SHARED] = true;
  hasSeenWrite = false;

  constructor(private readonly firstNew: number) {}

  accessed: Observer["accessed"] = (_m, { id }, _offset, _size, _tag, write) => {
    this.hasSeenWrite ||= write && id < this.firstNew;
  };
  freed: Observer["freed"] = (_m, { id }) => {
    this.hasSeenWrite ||= id < this.firstNew;
  };
  allocated(): void {}
  retagged(): void {}
  protectorEnded(): void {}
}

/** For one stop of one machine. */
class MachineTexts {
  readonly sandboxes: Sandboxes;
  private readonly texts = new Map<Store, Map<string, Text>>();
  /** An impl that has once used up its budget is not tried again, so that a list of such values stays quick. */
  private readonly endless = new Set<Type>();
  /** One in which no impl has changed memory. It saves a copy, but an earlier look may have invalidated a tag in it. */
  private spare: Sandbox | undefined;

  constructor(private readonly m: Machine) {
    this.sandboxes = new Sandboxes(m);
  }

  /** The formatter is part of the key, since a struct and its first field start at the same byte. */
  private keyOf({ at, size }: Datum, fmt: DefinedFunction): string {
    return `${at} ${size} ${fmt.index}`;
  }

  known(datum: Datum, fmt: DefinedFunction): Text | undefined {
    if (this.endless.has(datum.type)) return { text: undefined, room: Infinity };
    return this.texts.get(datum.store)?.get(this.keyOf(datum, fmt));
  }

  *make(datum: Datum, fmt: DefinedFunction, room: number): Task<void> {
    if ((this.known(datum, fmt)?.room ?? -1) >= room) return;
    const { spare } = this;
    this.spare = undefined;
    let made = spare && (yield* this.attempt(spare, datum, fmt, room));
    if (made === undefined && !this.endless.has(datum.type)) made = yield* this.attempt(undefined, datum, fmt, room);
    const inStore = this.texts.get(datum.store) ?? new Map<string, Text>();
    this.texts.set(datum.store, inStore.set(this.keyOf(datum, fmt), made ?? { text: undefined, room: Infinity }));
  }

  private *attempt(
    used: Sandbox | undefined,
    datum: Datum,
    fmt: DefinedFunction,
    room: number,
  ): Task<Text | undefined> {
    try {
      const sandbox = used ?? (yield* this.sandboxes.open());
      const detector = (sandbox.m.observer = new WriteDetector(this.m.nextAllocationId));
      const { text, hasReturned } = yield* format(sandbox, datum, fmt, room);
      const isWhole = hasReturned && text.length <= room;
      if (hasReturned && !detector.hasSeenWrite) this.spare = sandbox;
      return text === "" ? undefined : { text: this.tidy(text, sandbox), room: isWhole ? Infinity : room };
    } catch (error) {
      if (!(error instanceof CallFailure || error instanceof Unreadable || error instanceof Fault)) throw error;
      if (error instanceof CallFailure && error.isOverBudget) this.endless.add(datum.type);
      return undefined;
    }
  }

  /** Puts it on one line. An address that only the sandbox has chosen is not the one that the run will choose. */
  private tidy(text: string, { m }: Sandbox): string {
    const isNew = (address: number): boolean => address >= this.m.addresses.next && address < m.addresses.next;
    return text
      .replace(/\b0x[\da-f]+\b/g, (address) => (isNew(Number(address)) ? "<address not yet chosen>" : address))
      .replace(/\s*[\n\r]\s*/g, " ");
  }
}

/** Ends early once there is more text than `room`, so that a large collection costs no more than a small one. */
function* format(
  sandbox: Sandbox,
  datum: Datum,
  fmt: DefinedFunction,
  room: number,
): Task<{ text: string; hasReturned: boolean }> {
  const { m } = sandbox;
  const { thread, program } = m;
  const { writer, newString, newOptions, newFormatter } = present(program.module.formatters);
  function* construct(item: DefinedFunction, args: readonly Value[] = []): Task<Pointer> {
    const { result } = item.signature;
    const value = (yield* sandbox.call(thread, item, args, STEPS)) as Value;
    const pointer = allocate(m, "stack", result.size, result.align);
    program.codec(result).store(m, pointer, value);
    return pointer;
  }
  const string = yield* construct(newString);
  const options = (yield* sandbox.call(thread, newOptions, [], STEPS)) as Value;
  const formatter = yield* construct(newFormatter, [[string, vtablePointer(m, writer)], options]);
  // A character takes at most four bytes. While the string grows, its buffer may be freed.
  const written = (most: number): string =>
    attempt(
      () => {
        const shape = shapeOf(Datum.behind(m, string, writer.type));
        return shape.kind === "text" ? shape.read(4 * most) : "";
      },
      () => "",
    );
  const args = [sandbox.reference(datum), formatter];
  const isEnough = (): boolean => written(room + 2).length > room;
  const result = yield* sandbox.call(thread, fmt, args, STEPS + STEPS_PER_CHARACTER * room, isEnough);
  if (result !== undefined && variantOf(result) !== 0) throw new CallFailure("returns an error");
  return { text: written(room + 2), hasReturned: result !== undefined };
}

/** For one stop. Its values may be the run's, or the results of calls in a sandbox. */
export class DebugTexts {
  private readonly machines = new WeakMap<Machine, MachineTexts>();

  private of(m: Machine): MachineTexts {
    const texts = this.machines.get(m) ?? new MachineTexts(m);
    this.machines.set(m, texts);
    return texts;
  }

  sandboxes(m: Machine): Sandboxes {
    return this.of(m).sandboxes;
  }

  /** Calls `write` again until it has had every text that it asks for, so it must change nothing. */
  *render<T>(style: Style, write: (style: Style) => T): Task<T> {
    for (let pass = 0; pass < MOST_PASSES; pass++) {
      const missing: Task<void>[] = [];
      const ownText = (datum: Datum): string | undefined => {
        const fmt = datum.m.program.module.formatters?.byType.get(datum.type);
        if (fmt === undefined || datum.absences.length > 0) return undefined;
        const texts = this.of(datum.m);
        const known = texts.known(datum, fmt);
        if (known !== undefined && known.room >= style.room) return known.text;
        missing.push(texts.make(datum, fmt, style.room));
        return PLACEHOLDER;
      };
      const written = write({ ...style, ownText });
      if (missing.length === 0) return written;
      for (const task of missing) yield* task;
    }
    return write(style);
  }
}
