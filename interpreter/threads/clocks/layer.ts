import { RangeMap } from "../../common/range-map";

/** A value for each byte of an allocation, which needs no map while they are all the same. */
export class Layer<T> {
  private map: RangeMap<T> | null = null;

  constructor(
    private readonly size: number,
    private all: T,
  ) {}

  get runs(): number {
    return this.map === null ? 1 : this.map.count;
  }

  every(test: (value: T) => boolean): boolean {
    for (let offset = 0; offset < this.size; offset = this.runEnd(offset, this.size)) {
      if (!test(this.at(offset))) return false;
    }
    return true;
  }

  /** The value of the range, if it lies in one run. */
  uniform(start: number, end: number): T | undefined {
    if (this.map === null) return this.all;
    const run = this.map.find(start);
    return run.end >= end ? run.value : undefined;
  }

  at(offset: number): T {
    return this.map === null ? this.all : this.map.find(offset).value;
  }

  /** Where the run that holds `offset` ends, or `end` if that comes first. */
  runEnd(offset: number, end: number): number {
    return this.map === null ? end : Math.min(end, this.map.find(offset).end);
  }

  set(start: number, end: number, value: T, same: (a: T, b: T) => boolean): void {
    if (start === 0 && end === this.size) this.map = null;
    else if (this.map !== null || !same(this.all, value)) {
      this.map ??= new RangeMap(this.size, this.all);
      this.map.set(start, end, value, same);
      if (this.map.count > 1) return;
      this.map = null;
    }
    this.all = value;
  }
}

export function identical<T>(a: T, b: T): boolean {
  return a === b;
}

export function sameItems<T>(a: readonly T[], b: readonly T[]): boolean {
  if (a === b) return true;
  if (a.length !== b.length) return false;
  for (let index = 0; index < a.length; index++) if (a[index] !== b[index]) return false;
  return true;
}
