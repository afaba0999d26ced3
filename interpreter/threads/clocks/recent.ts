import { liesWholly, partsLieWholly, type Ranges } from "../../common/ranges";
import type { Epoch } from "./clock";

/** A shared borrow of a value with cells, which read all the bytes between them. */
class Borrowed {
  constructor(
    readonly epoch: Epoch,
    readonly start: number,
    readonly end: number,
    readonly cells: Ranges,
  ) {}
}

/** Such values are what threads share, so a borrow is kept for each of this many threads. */
const BORROWERS = 4;

/**
 * What one epoch is known to have done to an allocation. Doing it again in that epoch records nothing new. Nor can it
 * race: no other thread follows an epoch before it ends, so a conflicting access in between was itself reported.
 */
export class Recent {
  private epoch: Epoch | null = null;
  private readStart = 0;
  private readEnd = 0;
  private writeStart = 0;
  private writeEnd = 0;
  private borrows: (Borrowed | null)[] | null = null;

  hasWritten(epoch: Epoch, start: number, end: number): boolean {
    return epoch === this.epoch && start >= this.writeStart && end <= this.writeEnd;
  }

  hasRead(epoch: Epoch, start: number, end: number): boolean {
    if (this.hasWritten(epoch, start, end)) return true;
    if (epoch === this.epoch && start >= this.readStart && end <= this.readEnd) return true;
    const known = this.borrowOver(epoch, start, end);
    return known !== null && liesWholly(known.cells, start - known.start, end - known.start, false);
  }

  hasReadAround(epoch: Epoch, start: number, end: number, cells: Ranges): boolean {
    const known = this.borrowOver(epoch, start, end);
    if (known === null) return false;
    if (known.cells === cells && known.start === start) return true;
    return partsLieWholly(known.cells, start - known.start, end - start, cells, false);
  }

  private borrowOver(epoch: Epoch, start: number, end: number): Borrowed | null {
    const known = this.borrows === null ? null : this.borrows[epoch.slot % BORROWERS];
    return known !== null && known.epoch === epoch && start >= known.start && end <= known.end ? known : null;
  }

  /** A range that touches the known one is joined to it. Otherwise the longer is kept. */
  note(epoch: Epoch, start: number, end: number, write: boolean): void {
    this.enter(epoch);
    const knownStart = write ? this.writeStart : this.readStart;
    const knownEnd = write ? this.writeEnd : this.readEnd;
    if (start <= knownEnd && knownStart <= end) {
      start = Math.min(start, knownStart);
      end = Math.max(end, knownEnd);
    } else if (end - start < knownEnd - knownStart) return;
    if (write) {
      this.writeStart = start;
      this.writeEnd = end;
    } else {
      this.readStart = start;
      this.readEnd = end;
    }
  }

  /** Of two in one epoch the larger is kept, since the other is mostly a part of it. */
  noteBorrow(epoch: Epoch, start: number, end: number, cells: Ranges): void {
    const borrows = (this.borrows ??= new Array<Borrowed | null>(BORROWERS).fill(null));
    const known = borrows[epoch.slot % BORROWERS];
    if (known?.epoch === epoch && known.end - known.start > end - start) return;
    borrows[epoch.slot % BORROWERS] = new Borrowed(epoch, start, end, cells);
  }

  private enter(epoch: Epoch): void {
    if (epoch === this.epoch) return;
    this.epoch = epoch;
    this.readStart = this.readEnd = this.writeStart = this.writeEnd = 0;
  }

  protected forget(): void {
    this.epoch = this.borrows = null;
  }

  /** After an atomic access to these bytes, a plain write has something to do again: it ends the variable. */
  protected forgetWrite(start: number, end: number): void {
    if (start < this.writeEnd && this.writeStart < end) this.writeStart = this.writeEnd = 0;
  }
}
