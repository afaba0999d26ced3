/** Malformed IR. Lines and columns start at 1, and columns count code points. */
export class IrError extends Error {
  override readonly name = "IrError";

  constructor(
    message: string,
    readonly file: string,
    readonly line: number,
    readonly column: number,
    /** The IR is well formed, but past one of the bounds in `limits.ts`. */
    readonly isLimit = false,
  ) {
    super(message);
  }

  get located(): string {
    return `${this.file}:${this.line}:${this.column}: ${this.message}`;
  }
}

/** A reference that was stored for another file names an item that this one lacks. */
export class MissingItem extends Error {}
