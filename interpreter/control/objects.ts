/** The objects that threads share, and the operations on them that calls come to. */
import type { Allocation } from "../common/allocation";
import { Pointer } from "../common/pointer";
import { allocatorSymbols } from "../ir/std-names";
import type { Machine } from "../machine/machine";
import { resolve } from "../memory/access";
import { exposedAt, type AddressReuse } from "../memory/addresses";
import { SEQ_CST } from "../threads/atomics";
import type { Stamp } from "../threads/clocks/clock";
import type { Callee } from "../threads/control";
import type { Value } from "../values/value";
import { stackHash, type Caller } from "./callers";
import {
  COUNT,
  contentOf,
  FIRST_OBJECT,
  Operation,
  READ,
  SEQ_CST_ORDER,
  SharedObject,
  SYSTEM,
  WEAK_READ,
  WRITE,
  type Access,
  type Mode,
  type OperationKind,
} from "./operation";

const { alloc, allocZeroed, dealloc } = allocatorSymbols;

/** The first pattern that fits counts. Null is for what no other thread can tell from plain code, or only waits for a thread's end. */
const kinds: readonly [RegExp, OperationKind | null][] = [
  [/^atomic_load$/, "load"],
  [/^atomic_store$/, "store"],
  [/^atomic_cxchg/, "exchange"],
  [/^atomic_fence$/, "fence"],
  [/^llvm\.(x86\.sse2\.mfence$|aarch64\.d[ms]b$|asm\(.*(\b|\\n)(mfence|lock|d[ms]b)\b)/i, "fence"],
  [/^llvm\.(x86\.rdtsc$|asm\(.*(\b|\\n)rdtsc\b)/i, "clock"],
  [/^atomic_singlethreadfence$/, null],
  [/^atomic_/, "update"],
  [new RegExp(`^(${alloc}|${allocZeroed}|malloc)$`), "allocate"],
  [new RegExp(`^(${dealloc}|free)$`), "free"],
  [/^(syscall|os_sync_\w+|WaitOnAddress|WakeByAddress\w+)$/, "futex"],
  [/^(clock_gettime\w*|mach_absolute_time|QueryPerformanceCounter)$/, "clock"],
  [/^(exit|ExitProcess)$/, "exit"],
  [
    /^pthread_(create|join|detach|self|equal|attr_\w+|getattr_np|\w+_stack\w+|threadid_np|[gs]etname_np|[gs]etspecific|key_create)$/,
    null,
  ],
  [/^(CreateThread|WaitForSingleObject|SetThread\w+|GetCurrent\w+|[TF]ls\w+|[GS]etLastError|SwitchToThread)$/, null],
  [/^(__rust_\w+|calloc|realloc|mem\w+|str\w+|llvm\..+|sched_yield)$/, null],
  [/^(miri_\w+|__errno_location|__error|_tlv_atexit|gettid|prctl|sysconf|getrandom|getenv|dlsym)$/, null],
  [/^/, "system"],
];

const kindsByCallee = new WeakMap<Callee, OperationKind | null>();

export function kindOf(callee: Callee): OperationKind | null {
  let kind = kindsByCallee.get(callee);
  if (kind === undefined)
    kindsByCallee.set(callee, (kind = kinds.find(([name]) => name.test(callee.name))?.[1] ?? null));
  return callee.name === "atomic_fence" && callee.orders[0] !== SEQ_CST ? null : kind;
}

/** The addresses of one size that may be given out again. */
class Pool extends SharedObject {
  readonly freed: { readonly address: number; readonly stamp: Stamp | null }[] = [];
}

/**
 * Reusing an address matters to a schedule only if some atomic still holds it. So only blocks that the program has put
 * in one, or found there, are reused. Allocating and freeing blocks of their sizes are then operations.
 */
export class SharedObjects implements AddressReuse {
  private readonly variables = new Map<string, SharedObject>();
  private readonly pools = new Map<number, Pool>();
  private readonly published = new Set<Allocation>();
  private nextId = FIRST_OBJECT;

  /** `choose` picks among so many addresses, of which 0 is a new one. It gives 0 unless an allocation is the running operation. */
  constructor(
    private readonly m: Machine,
    private readonly owner: { chooseAddress(count: number): number },
  ) {}

  variable(pointer: Pointer, size: number): SharedObject {
    const { allocation, offset } = resolve(this.m, pointer, 0);
    const key = `${allocation.id}+${offset}`;
    let object = this.variables.get(key);
    if (object === undefined)
      this.variables.set(key, (object = new SharedObject(this.nextId++, allocation, Number(offset), size)));
    object.size = size || object.size;
    return object;
  }

  /** Notes a value that an atomic has, or is given. */
  publish(value: Value | undefined): void {
    const block =
      value instanceof Pointer
        ? resolve(this.m, value, 0).allocation
        : typeof value === "number"
          ? exposedAt(this.m, value)
          : undefined;
    if ((block?.kind !== "rust" && block?.kind !== "malloc") || block.freed) return;
    if (this.m.options.addressReuseRate === 0 || this.published.size === this.published.add(block).size) return;
    if (!this.pools.has(block.size)) this.pools.set(block.size, new Pool(this.nextId++, null, 0, 0));
  }

  watches(size: number): boolean {
    return this.pools.has(size);
  }

  release(allocation: Allocation): void {
    if (!this.published.delete(allocation)) return;
    const stamp = this.m.races?.release(this.m) ?? null;
    this.pools.get(allocation.size)?.freed.unshift({ address: allocation.address, stamp });
  }

  take({ size, align, kind }: Allocation): number | undefined {
    const freed = kind === "rust" || kind === "malloc" ? this.pools.get(size)?.freed : undefined;
    if (freed === undefined) return undefined;
    const fitting = freed.filter(({ address }) => address % align === 0);
    const taken = fitting[this.owner.chooseAddress(fitting.length + 1) - 1] as Pool["freed"][number] | undefined;
    if (taken === undefined) return undefined;
    freed.splice(freed.indexOf(taken), 1);
    this.m.thread.clock?.acquire(taken.stamp);
    return taken.address;
  }

  /** The pool that a call of the allocator uses, if that is an operation. */
  poolFor(kind: OperationKind, [first]: readonly Value[]): SharedObject | undefined {
    if (this.pools.size === 0) return undefined;
    if (kind === "allocate") return this.pools.get(Number(first));
    const { allocation } = resolve(this.m, first as Pointer, 0);
    return this.published.has(allocation) ? this.pools.get(allocation.size) : undefined;
  }

  operation(kind: OperationKind, { name, size, orders }: Callee, args: readonly Value[], caller: Caller): Operation {
    const [first, second] = args;
    if (kind === "update" && caller.role === "count") kind = name === "atomic_xadd" ? "increment" : "decrement";
    const isHeap = kind === "allocate" || kind === "free";
    const object = isHeap ? this.poolFor(kind, args) : size > 0 ? this.variable(first as Pointer, size) : null;
    const operation = new Operation(kind, object ?? null, stackHash(this.m), caller.site);
    operation.isSeqCst = orders.at(0) === SEQ_CST;
    operation.failsSeqCst = orders.at(1) === SEQ_CST;
    operation.isStds = caller.role !== "user";
    operation.isArithmetic = (name === "atomic_xadd" || name === "atomic_xsub") && second !== 0;
    operation.isContended = caller.role === "contended";
    operation.readsNewest = operation.isContended || caller.role === "blocking";
    if (kind === "exchange") operation.expected = second;
    if (kind === "futex" || kind === "system")
      operation.pointees = args.flatMap((arg) =>
        arg instanceof Pointer && arg.allocation.kind !== "none" ? this.variable(arg, 0) : [],
      );
    return operation;
  }
}

/** Whether a compare-exchange would find what it expects. Where only addresses could tell, it may. */
function mayMatch({ object, expected }: Operation): boolean {
  const found = object?.peek();
  if (found === undefined || contentOf(found) === contentOf(expected)) return true;
  const address = (value: Value): unknown => {
    if (!(value instanceof Pointer)) return value;
    return value.allocation.address < 0 ? NaN : value.allocation.address + Number(value.offset);
  };
  return (
    (found instanceof Pointer || expected instanceof Pointer) && Number(address(found)) === Number(address(expected))
  );
}

/** How the operation would use its object, if it ran now. */
export function modeOf(m: Machine, operation: Operation): Mode {
  const { kind, object } = operation;
  if (kind === "load") return m.options.weakMemory && !operation.isSeqCst && !operation.readsNewest ? WEAK_READ : READ;
  if (kind === "exchange") return mayMatch(operation) ? WRITE : READ;
  if (kind === "increment" || (kind === "decrement" && object?.peek() !== 1)) return COUNT;
  if (kind === "allocate") return (object as Pool).freed.length > 0 ? WRITE : READ;
  return kind === "fence" ? READ : WRITE;
}

/** All that the operation would touch, if it ran now. */
export function accessesOf(m: Machine, operation: Operation): Access[] {
  const { kind, object, pointees, isSeqCst, failsSeqCst } = operation;
  const accesses: Access[] = pointees.map(({ id }) => ({ object: id, mode: READ }));
  if (object !== null) {
    const mode = modeOf(m, operation);
    // Reading a store that is not `SeqCst` gives it a place in that order, which limits what later loads may read.
    const ranks =
      mode === READ &&
      (isSeqCst || failsSeqCst) &&
      object.hasWeakStore &&
      m.options.weakMemory &&
      !operation.readsNewest;
    accesses.push({ object: object.id, mode: ranks ? WRITE : mode });
  }
  if (kind === "futex" || kind === "clock" || kind === "system") accesses.push({ object: SYSTEM, mode: WRITE });
  if (kind === "futex" || kind === "fence") accesses.push({ object: SEQ_CST_ORDER, mode: WRITE });
  else if (isSeqCst || failsSeqCst) accesses.push({ object: SEQ_CST_ORDER, mode: READ });
  return accesses;
}
