/** A seeded stream of random numbers: the generator sfc32, whose state is four integers. */
export class Random {
  private a: number;
  private b: number;
  private c: number;
  private d = 1;

  constructor(seed: bigint, stream: number) {
    this.a = Number(BigInt.asIntN(32, seed));
    this.b = Number(BigInt.asIntN(32, seed >> 32n));
    this.c = Math.imul(stream + 1, 0x9e3779b9);
    for (let round = 0; round < 16; round++) this.bits();
  }

  /** 32 random bits, as a signed number. */
  bits(): number {
    const result = (this.a + this.b + this.d) | 0;
    this.d = (this.d + 1) | 0;
    this.a = this.b ^ (this.b >>> 9);
    this.b = (this.c + (this.c << 3)) | 0;
    this.c = (((this.c << 21) | (this.c >>> 11)) + result) | 0;
    return result;
  }

  /** Makes `other` give what this will, and gives it back. */
  copyTo(other: Random): Random {
    other.a = this.a;
    other.b = this.b;
    other.c = this.c;
    other.d = this.d;
    return other;
  }

  /** Changes with every draw. */
  get drawn(): number {
    return this.d;
  }

  /** In `0..1`. */
  fraction(): number {
    return (this.bits() >>> 0) / 0x1_0000_0000;
  }

  below(limit: number): number {
    return Math.floor(this.fraction() * limit);
  }

  chance(probability: number): boolean {
    return this.fraction() < probability;
  }
}

/** One stream for each kind of choice, so that drawing more of one kind leaves the others as they were. */
export type Streams = Record<"schedule" | "addresses" | "weakMemory" | "floats" | "entropy" | "other", Random>;

export function streamsOf(seed: bigint): Streams {
  return {
    schedule: new Random(seed, 0),
    addresses: new Random(seed, 1),
    weakMemory: new Random(seed, 2),
    floats: new Random(seed, 3),
    entropy: new Random(seed, 4),
    other: new Random(seed, 5),
  };
}
