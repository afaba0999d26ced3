import { ARENA_LIMIT, DATA, Store } from "../common/store";
import { SHARED } from "../ir/shared";
import { isolate, move, piecesIn, placePieces, type Piece } from "./contents";
import type { MemoryContext } from "./context";

/** A buffer that `Bytes` values are cut from. What was handed out never changes, so snapshots share it. */
class Slab {
  readonly [SHARED] = true;
  readonly view: DataView;
  used = 0;

  constructor(size: number) {
    this.view = new DataView(new ArrayBuffer(size));
  }
}

const SLAB_SIZE = 16384;
let current = new Slab(SLAB_SIZE);

/** A value that is held as untyped bytes. Its maker fills it; after that it never changes. */
export class Bytes {
  readonly slab: Slab;
  /** The data starts here in the slab's view, and the bytes' states follow it. */
  readonly at: number;
  pieces: readonly Piece[] | null = null;

  /** Uninitialised bytes. */
  constructor(readonly size: number) {
    if (size > SLAB_SIZE / 8) this.slab = new Slab(2 * size);
    else {
      if (current.used + 2 * size > SLAB_SIZE) current = new Slab(SLAB_SIZE);
      this.slab = current;
    }
    this.at = this.slab.used;
    this.slab.used += 2 * size;
  }

  /** Bytes that count as initialised, and are zero until their maker sets them. */
  static data(size: number): Bytes {
    const bytes = new Bytes(size);
    const { view } = bytes.slab;
    if (size > 64) new Uint8Array(view.buffer, bytes.at + size, size).fill(DATA);
    else for (let index = 0; index < size; index++) view.setUint8(bytes.at + size + index, DATA);
    return bytes;
  }

  static ofData(view: DataView, at: number, size: number): Bytes {
    const bytes = Bytes.data(size);
    move(view, at, bytes.slab.view, bytes.at, size);
    return bytes;
  }

  static capture(m: MemoryContext, store: Store, at: number, size: number): Bytes {
    isolate(m, store, at, size);
    const bytes = new Bytes(size);
    move(store.view, at, bytes.slab.view, bytes.at, size);
    move(store.stateView, at, bytes.slab.view, bytes.at + size, size);
    bytes.pieces = piecesIn(store, at, size);
    return bytes;
  }

  paste(store: Store, at: number): void {
    move(this.slab.view, this.at, store.view, at, this.size);
    move(this.slab.view, this.at + this.size, store.stateView, at, this.size);
    if (this.pieces !== null) placePieces(store, at, this.pieces);
  }
}

/** Uninitialised room that the program cannot see, for turning one kind of value into another. */
export class Scratch {
  readonly store: Store;
  readonly at: number;

  constructor(
    private readonly m: MemoryContext,
    private readonly size: number,
  ) {
    const { arena } = m;
    this.store = size <= ARENA_LIMIT ? arena : new Store(size, arena.pointerSize, arena.little);
    this.at = size <= ARENA_LIMIT ? arena.take(size) : 0;
  }

  /** Gives the room back, and passes on what was made in it. */
  finish<T>(result: T): T {
    if (this.size <= ARENA_LIMIT) this.m.arena.give(this.at, this.size);
    return result;
  }
}
