/** The target's constants, C types and structs, by name. */
import { Fault } from "../common/fault";
import { big, canonical, hex, widthOf, wrap, type Int } from "../common/integers";
import { Pointer } from "../common/pointer";
import { SHARED } from "../ir/shared";
import type { Field, Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import type { Program } from "../machine/program";
import { checkAligned, dereferenceable } from "../memory/access";
import { offsetWrapping } from "../memory/arithmetic";
import { fill } from "../memory/bulk";
import type { Value } from "../values/value";
import type { CType } from "./define";

/** The advice that holds for whatever mirscope lacks. */
export const LEAVE_OUT =
  "to check the rest, put this under `#[cfg(not(miri))]`, or skip its test with `#[cfg_attr(miri, ignore)]`";

export function unsupported(message: string, notes: string[] = [LEAVE_OUT]): Fault {
  return new Fault("unsupported", message, { label: "called here", notes });
}

function missing(name: string): never {
  throw unsupported(`this call needs the target's \`${name}\`, which the program's IR does not carry`, [
    "if the IR was saved by an earlier release, export it again",
  ]);
}

/** The constants that a run has asked for. A futex call asks for half a dozen. */
class LibcConstants {
  readonly [SHARED] = true;
  readonly byName = new Map<string, number>();
}

/** NaN, which equals nothing and has no bits, where the target lacks it. */
export function optionalLibc(m: Machine, name: string): number {
  const { byName } = m.part(LibcConstants);
  let value = byName.get(name);
  if (value === undefined) byName.set(name, (value = Number(m.program.module.namedConstant(`libc::${name}`))));
  return value;
}

export function libc(m: Machine, name: string): number {
  const value = optionalLibc(m, name);
  return Number.isNaN(value) ? missing(name) : value;
}

export function windows(m: Machine, name: string): number {
  return Number(m.program.module.namedConstant(`windows::${name}`) ?? missing(name));
}

/** The union of those of these flags that the target has. */
export function libcFlags(m: Machine, ...names: string[]): number {
  return names.reduce((all, name) => all | optionalLibc(m, name), 0);
}

/** Ends the run if `flags` holds any but the named ones. */
export function checkFlags(m: Machine, call: string, flags: number, known: readonly string[]): void {
  const others = flags & ~libcFlags(m, ...known);
  if (others !== 0) throw unsupported(`calling \`${call}\` with the flags ${hex(others >>> 0)} is not supported`);
}

function namedType(program: Program, name: string): Type {
  return program.module.namedType(name) ?? missing(name);
}

export function libcType<T = Int>(name: string): CType<T> {
  return { resolve: (program) => namedType(program, `libc::${name}`) };
}

export function load<T>(m: Machine, type: CType<T>, pointer: Pointer): T {
  return m.program.codec(type.resolve(m.program)).load(m, pointer) as T;
}

export function store<T>(m: Machine, type: CType<T>, pointer: Pointer, value: T): void {
  m.program.codec(type.resolve(m.program)).store(m, pointer, value as Value);
}

export function pageSize(m: Machine): number {
  const { arch, os } = m.program.module.target;
  return m.options.pageSize ?? (arch.startsWith("wasm") ? 65536 : arch === "aarch64" && os === "macos" ? 16384 : 4096);
}

export function calledByStd(m: Machine): boolean {
  const name = m.program.sites[m.at]?.code.item.crate.name;
  // The second is what std is called when its own tests are run.
  return name === "std" || name === "std_miri_test";
}

/** Runs `make` as if it had happened before the first thread began, for memory that is only made when first needed. */
export function beforeAllThreads<T>(m: Machine, make: () => T): T {
  const { races } = m;
  m.races = null;
  try {
    return make();
  } finally {
    m.races = races;
  }
}

function findField(type: Type, path: string): Field | undefined {
  let found: Field = { name: "", type, offset: 0 };
  for (const name of path.split(".")) {
    const inner = "fields" in found.type ? found.type.fields.find((field) => field.name === name) : undefined;
    if (inner === undefined) return undefined;
    found = { name, type: inner.type, offset: found.offset + inner.offset };
  }
  return found;
}

export function fieldOf(type: Type, path: string): Field {
  return findField(type, path) ?? missing(`${type.name}.${path}`);
}

/** A C struct in the program's memory. A field of a field is named with a dot. */
export class Struct {
  readonly type: Type;

  constructor(
    private readonly m: Machine,
    type: string | Type,
    readonly pointer: Pointer,
    /** For one whose end is cut off. */
    size?: number,
  ) {
    this.type = typeof type === "string" ? namedType(m.program, type) : type;
    dereferenceable(m, pointer, size ?? this.type.size, "an access to");
    checkAligned(m, pointer, this.type.align, `this \`${this.type.name}\``);
  }

  static typeOf(m: Machine, name: string): Type {
    return namedType(m.program, name);
  }

  has(name: string): boolean {
    return findField(this.type, name) !== undefined;
  }

  field(name: string): Field {
    return fieldOf(this.type, name);
  }

  pointerTo(name: string): Pointer {
    return offsetWrapping(this.m, this.pointer, this.field(name).offset);
  }

  get<T extends Value = Int>(name: string): T {
    const { type, offset } = this.field(name);
    return this.m.program.codec(type).load(this.m, this.pointer, offset, 1) as T;
  }

  /** Integers are cut to their fields' widths. */
  set(values: Readonly<Record<string, Int | Pointer>>): this {
    for (const [name, value] of Object.entries(values)) {
      const { type, offset } = this.field(name);
      const fitted = value instanceof Pointer ? value : wrap(canonical(big(value)), widthOf(type));
      this.m.program.codec(type).store(this.m, this.pointer, fitted, offset, 1);
    }
    return this;
  }

  /** For fields that only some targets have. */
  setPresent(values: Readonly<Record<string, Int | Pointer>>): this {
    return this.set(Object.fromEntries(Object.entries(values).filter(([name]) => this.has(name))));
  }

  clear(): this {
    fill(this.m, this.pointer, 0, this.type.size);
    return this;
  }
}
