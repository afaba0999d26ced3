/** The bytes of an IR file, and positions in them. */
import { IrError } from "../error";
import { NEWLINE } from "./bytes";

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export class Source {
  /** Where the text starts, after any byte-order mark. */
  readonly start: number;

  readonly bytes: Uint8Array;

  constructor(
    bytes: Uint8Array,
    readonly path: string,
  ) {
    // A subclass, such as Node's `Buffer`, has slower methods, and would give the lexer two kinds of array to tell apart.
    this.bytes = new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.length);
    this.start = bytes[0] === 0xef && bytes[1] === 0xbb && bytes[2] === 0xbf ? 3 : 0;
  }

  text(start: number, end: number): string {
    const bytes = this.bytes;
    if (end - start > 12) return decoder.decode(bytes.subarray(start, end));
    // Most words are short, and calling the decoder costs more than they do.
    let text = "";
    for (let at = start; at < end; at++) {
      if (bytes[at] >= 0x80) return decoder.decode(bytes.subarray(start, end));
      text += String.fromCharCode(bytes[at]);
    }
    return text;
  }

  column(offset: number): number {
    let column = 1;
    for (let at = offset - 1; at >= this.start && this.bytes[at] !== NEWLINE; at--) {
      if ((this.bytes[at] & 0xc0) !== 0x80) column++;
    }
    return column;
  }

  /** Counts lines from the start of the file, which only errors can afford. */
  error(message: string, offset: number, isLimit = false): IrError {
    let line = 1;
    for (let at = 0; at < offset; at++) if (this.bytes[at] === NEWLINE) line++;
    return new IrError(message, this.path, line, this.column(offset), isLimit);
  }
}
