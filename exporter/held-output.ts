import { withoutColours } from "./compile";
import type { Context } from "./types";

/** Holds back what a build says from its first error on, since a build with another Rust may take its place. */
export class HeldOutput {
  /** For the build. */
  readonly context: Context;
  /** All that was held, without colours. */
  text = "";
  private readonly held: (() => void)[] = [];
  private isReleased = false;

  /** With `isHolding`, it holds the warnings before an error too. */
  constructor(
    caller: Context,
    private isHolding: boolean,
  ) {
    const { log, diagnostic, cargoMessage } = caller;
    this.context = {
      ...caller,
      log: (text) => {
        const plain = withoutColours(text);
        this.isHolding ||= /^error\b/.test(plain);
        if (this.isHolding) this.text += plain;
        this.pass(() => log?.(text));
      },
      // Whether there is one decides how cargo is run.
      diagnostic: diagnostic && ((message, folder) => this.pass(() => diagnostic(message, folder))),
      cargoMessage: cargoMessage && ((line, workspace) => this.pass(() => cargoMessage(line, workspace))),
    };
  }

  get errorCount(): number {
    return this.text.match(/^error\b/gm)?.length ?? 0;
  }

  /** Tells the caller what was held, and from now on everything. */
  release(): void {
    this.isReleased = true;
    for (const tell of this.held.splice(0)) tell();
  }

  private pass(tell: () => void): void {
    if (this.isHolding && !this.isReleased) this.held.push(tell);
    else tell();
  }
}
