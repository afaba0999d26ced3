/** An editor spends more on a message than on its bytes. */
const MESSAGE_WEIGHT = 64;

/** How much of a stream an editor is given. Its consoles keep all that they get, and stall under a flood. */
export class Allowance {
  private readonly decoder = new TextDecoder("utf-8", { ignoreBOM: true });

  constructor(private left: number) {}

  get isSpent(): boolean {
    return this.left < 0;
  }

  /** As much of the text as is allowed. The first text that does not fit ends by saying so. */
  admit(given: string | Uint8Array, isNewMessage = true): string {
    if (this.isSpent) return "";
    const room = this.left;
    // No character takes more than four bytes, and all of a huge write would not fit in a string.
    const text =
      typeof given === "string" ? given : this.decoder.decode(given.subarray(0, 4 * room + 8), { stream: true });
    this.left -= text.length + (isNewMessage ? MESSAGE_WEIGHT : 0);
    return this.isSpent ? `${text.slice(0, room)}\n[the rest of the output is left out]\n` : text;
  }
}
