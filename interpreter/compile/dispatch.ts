/** Call sites whose callee is known only when they run. Each remembers the links that it has needed. */
import type { Link } from "../calls/code";
import { Fault } from "../common/fault";
import { isThinPointer, unwrap } from "../common/layout";
import type { Pointer } from "../common/pointer";
import type { FunctionItem } from "../ir/items";
import type { Signature, Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import { functionAt } from "../memory/items";
import { vtableFor } from "../memory/unsized";
import type { CompiledProgram } from "./program";

export class PointerCall {
  private readonly links = new Map<FunctionItem, Link>();

  constructor(
    private readonly program: CompiledProgram,
    private readonly signature: Signature,
  ) {}

  /** What it has called so far. */
  get targets(): FunctionItem[] {
    return [...this.links.keys()];
  }

  select(m: Machine, pointer: Pointer): Link {
    const item = functionAt(m, pointer);
    let link = this.links.get(item);
    if (link === undefined) this.links.set(item, (link = this.program.link(item, this.signature)));
    return link;
  }
}

export class VirtualCall {
  private readonly links: (Link | undefined)[] = [];
  private readonly object: Type;

  constructor(
    private readonly program: CompiledProgram,
    private readonly signature: Signature,
    private readonly slot: number,
  ) {
    const receiver = unwrap(signature.params[0]);
    this.object = "pointee" in receiver ? receiver.pointee : receiver;
  }

  select(m: Machine, metadata: Pointer): Link {
    const vtable = vtableFor(m, this.object, metadata);
    return (this.links[vtable.index] ??= this.link(vtable.methods[this.slot] ?? null));
  }

  private link(method: FunctionItem | null): Link {
    if (method === null) throw new Fault("invalid-value", "a trait object's vtable has no method where one is called");
    // The receiver arrives as a thin pointer, which is what each kind of `self` that can be dispatched on holds.
    const own = method.kind === "defined" ? method.signature.params[0] : undefined;
    const receiver = own !== undefined && isThinPointer(own) ? own : this.program.module.primitive("*mut u8");
    return this.program.link(method, { ...this.signature, params: [receiver, ...this.signature.params.slice(1)] });
  }
}
