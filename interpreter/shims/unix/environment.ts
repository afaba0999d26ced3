/** Environment variables, kept in the program's memory so that stale pointers and races on them are caught. */
import { NULL, type Pointer } from "../../common/pointer";
import { encodeUtf8 } from "../../common/utf8";
import type { Machine } from "../../machine/machine";
import { isNull, offsetWrapping } from "../../memory/arithmetic";
import { allocate, destroy } from "../../memory/lifecycle";
import { i32, ptr, shim, type Shims } from "../define";
import { fail } from "../errors";
import { allocateCString, readCString } from "../strings";
import { beforeAllThreads, load, store } from "../target";

const EQUALS = 0x3d;

export class Environment {
  /** The static `environ`. */
  readonly cell: Pointer;
  /** Each `NAME=value`, by the bytes of its name. */
  private readonly entries = new Map<string, Pointer>();
  private list: Pointer | null = null;

  constructor(m: Machine) {
    this.cell = beforeAllThreads(m, () => allocate(m, "machine", m.arena.pointerSize, m.arena.pointerSize));
    beforeAllThreads(m, () => {
      for (const [name, value] of Object.entries(m.options.env)) this.put(m, encodeUtf8(name), encodeUtf8(value));
      this.publish(m);
    });
  }

  get(m: Machine, name: Uint8Array): Pointer {
    // A real `getenv` reads `environ`, and so races with a change.
    load(m, ptr, this.cell);
    const entry = this.entries.get(name.join());
    return entry === undefined ? NULL : offsetWrapping(m, entry, name.length + 1);
  }

  /** A value of null removes the variable. */
  set(m: Machine, name: Uint8Array, value: Uint8Array | null): void {
    this.put(m, name, value);
    this.publish(m);
  }

  private put(m: Machine, name: Uint8Array, value: Uint8Array | null): void {
    const key = name.join();
    const old = this.entries.get(key);
    if (old !== undefined) destroy(m, old);
    if (value === null) this.entries.delete(key);
    else this.entries.set(key, allocateCString(m, "machine", Uint8Array.from([...name, EQUALS, ...value])));
  }

  private publish(m: Machine): void {
    const size = m.arena.pointerSize;
    const list = allocate(m, "machine", (this.entries.size + 1) * size, size);
    [...this.entries.values(), NULL].forEach((entry, index) =>
      store(m, ptr, offsetWrapping(m, list, index * size), entry),
    );
    store(m, ptr, this.cell, list);
    if (this.list !== null) destroy(m, this.list);
    this.list = list;
  }
}

function validName(m: Machine, pointer: Pointer): Uint8Array | null {
  const name = isNull(m, pointer) ? null : readCString(m, pointer);
  return name === null || name.length === 0 || name.includes(EQUALS) ? null : name;
}

export const environment: Shims = {
  getenv: shim([ptr], ptr, (m, name) => m.part(Environment).get(m, readCString(m, name))),
  setenv: shim([ptr, ptr, i32], i32, (m, namePointer, value, overwrite) => {
    const name = validName(m, namePointer);
    if (name === null) return fail(m, "EINVAL");
    const variables = m.part(Environment);
    if (overwrite !== 0 || variables.get(m, name) === NULL) variables.set(m, name, readCString(m, value));
    return 0;
  }),
  unsetenv: shim([ptr], i32, (m, namePointer) => {
    const name = validName(m, namePointer);
    if (name === null) return fail(m, "EINVAL");
    m.part(Environment).set(m, name, null);
    return 0;
  }),
};
