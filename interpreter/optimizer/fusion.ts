/** When to fuse a function or a loop, and when to give up on it. `trace.ts` says what fusing is. */
import { NEVER } from "../compile/bytecode";
import type { CompiledFunction } from "../compile/code";
import type { Fusion } from "../compile/runtime/fusion";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import type { Runner } from "../machine/program";
import { isProgramsFault, optimizerFailed } from "./failure";
import { instantiate, keep, take } from "./stored";
import { trace, type Fused } from "./trace";

/** Code that an earlier run has fused costs little, and is taken after this many runs. */
const EARLY = 24;
const MOST_ATTEMPTS = 3;
/** Hits and misses are compared after this many misses, and after more with each attempt. */
const TRIAL = 128;
/** It is traced again if this much more of its runs miss than was expected, and in the end dropped if nearly all do. */
const SURPRISE = 0.15;
const MOST_MISSES = 0.8;

/** The rounds between two looks at a loop that is fused, but must run plainly for now. */
const WHILE_WATCHED = 64;

export class FusedCode implements Fusion {
  readonly [SHARED] = true;
  countdown: number;
  hits = 0;
  private misses = 0;
  /** It is still only looking for what an earlier run has left. */
  private isEarly: boolean;
  private expected = 0;
  private attempts = 0;
  private fused: Runner | null = null;
  private members: Fused["members"] = [];
  /** The fused code, while the hook has no interest in any of its blocks. */
  run: Runner | null = null;
  plain: Runner = () => undefined;

  /** `head` is the first block of a loop, or null for the whole function. */
  constructor(
    readonly code: CompiledFunction,
    readonly head: number | null,
  ) {
    const { fuses, options, codeCache } = code.program;
    this.isEarly = codeCache !== undefined && options.fuseAfter > EARLY;
    this.countdown = !fuses ? NEVER : this.isEarly ? EARLY : options.fuseAfter;
  }

  warm(m: Machine): void {
    const { program } = this.code;
    const found = this.fused === null && program.fuses ? this.attempt(m) : null;
    // More of its callees may have run by the next attempt.
    const retries = this.attempts < MOST_ATTEMPTS && this.fused === null && found === null && program.fuses;
    this.countdown = retries ? program.options.fuseAfter << (4 * this.attempts) : NEVER;
    if (found === null) return;
    ({ run: this.fused, members: this.members, misses: this.expected } = found);
    // They have been called as often as this has, and now will not be.
    for (const [member] of this.members) if (member !== this.code.item) program.postponeFusing(member);
    this.review();
  }

  /** Goes straight to the last attempt that an earlier run has made. */
  private attempt(m: Machine): Fused | null {
    const { isEarly } = this;
    this.isEarly = false;
    for (let attempt = MOST_ATTEMPTS - 1; attempt >= this.attempts; attempt--) {
      const stored = storedFusion(this, attempt);
      if (stored === undefined) continue;
      this.attempts = attempt + 1;
      return stored;
    }
    if (isEarly || this.attempts === MOST_ATTEMPTS) return null;
    try {
      return compileFusion(this, this.attempts++);
    } catch (error) {
      if (!isProgramsFault(error)) optimizerFailed(m, error);
      return null;
    }
  }

  repeat(m: Machine, slots: unknown[]): unknown[] {
    if (this.fused === null) this.warm(m);
    if (this.fused !== null) this.countdown = WHILE_WATCHED;
    if (this.run !== null && m.fuses && m.observer === null) {
      this.countdown = 0;
      this.run(m, slots as never);
    }
    return slots;
  }

  /** The misses have run plainly, and so have taught the next attempt which branches it must follow. */
  miss(): void {
    if (++this.misses < TRIAL << (2 * this.attempts)) return;
    const share = this.misses / (this.hits + this.misses);
    this.hits = this.misses = 0;
    if (share < (this.attempts < MOST_ATTEMPTS ? this.expected + SURPRISE : MOST_MISSES)) return;
    this.fused = null;
    this.countdown = 0;
    this.review();
  }

  review(): void {
    const { code, head } = this;
    const { wantsHook } = code.program;
    const isHooked = this.members.some(([item, blocks]) => wantsHook(item) && wantsHook(item, new Set(blocks)));
    const run = isHooked ? null : this.fused;
    if (run === this.run) return;
    this.run = run;
    if (head === null) code.relink();
  }
}

/** Each attempt is kept apart, since a trace follows only the branches that had been taken by then. So is a failure. */
function nameOf({ head }: FusedCode, attempt: number): string {
  return `fused-${head}-${attempt}`;
}

function storedFusion(fusion: FusedCode, attempt: number): Fused | null | undefined {
  const { code } = fusion;
  const stored = take(code, nameOf(fusion, attempt));
  return stored && instantiate<Fused | null>(code, stored);
}

function compileFusion(fusion: FusedCode, attempt: number): Fused | null {
  const { code, head } = fusion;
  return instantiate(code, keep(code, nameOf(fusion, attempt), trace(code, head, attempt)));
}
