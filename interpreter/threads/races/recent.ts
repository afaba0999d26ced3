import type { Type } from "../../ir/types";
import type { Epoch } from "./clock";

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
  /** A shared borrow of a sized type with cells, which read all the bytes between them. */
  private borrowed: Type | null = null;
  private borrowStart = 0;

  hasWritten(epoch: Epoch, start: number, end: number): boolean {
    return epoch === this.epoch && start >= this.writeStart && end <= this.writeEnd;
  }

  hasRead(epoch: Epoch, start: number, end: number): boolean {
    if (epoch !== this.epoch) return false;
    return (start >= this.readStart && end <= this.readEnd) || (start >= this.writeStart && end <= this.writeEnd);
  }

  hasBorrowed(epoch: Epoch, start: number, pointee: Type): boolean {
    return epoch === this.epoch && pointee === this.borrowed && start === this.borrowStart;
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

  noteBorrow(epoch: Epoch, start: number, pointee: Type): void {
    this.enter(epoch);
    this.borrowed = pointee;
    this.borrowStart = start;
  }

  private enter(epoch: Epoch): void {
    if (epoch === this.epoch) return;
    this.epoch = epoch;
    this.readStart = this.readEnd = this.writeStart = this.writeEnd = 0;
    this.borrowed = null;
  }

  protected forget(): void {
    this.epoch = null;
  }

  /** After an atomic access to these bytes, a plain write has something to do again: it ends the variable. */
  protected forgetWrite(start: number, end: number): void {
    if (start < this.writeEnd && this.writeStart < end) this.writeStart = this.writeEnd = 0;
  }
}
