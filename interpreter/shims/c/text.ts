/** Reading C strings no further than needed. A JavaScript string here has one character for each byte. */
import type { Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { offsetWrapping } from "../../memory/arithmetic";
import { viewBytes } from "../../memory/bulk";
import { stringLength } from "../strings";

export function byteAt(m: Machine, start: Pointer, index: number): number {
  return viewBytes(m, offsetWrapping(m, start, index), 1)[0];
}

/** The index of the terminator or of the first byte that `accepts` refuses, counting from `from` on. */
export function skip(m: Machine, start: Pointer, accepts: (byte: number) => boolean, from = 0): number {
  for (let index = from; ; index++) {
    const byte = byteAt(m, start, index);
    if (byte === 0 || !accepts(byte)) return index;
  }
}

export function textOf(bytes: Uint8Array): string {
  let text = "";
  for (const byte of bytes) text += String.fromCharCode(byte);
  return text;
}

export function bytesOf(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return bytes;
}

/** Reads up to the terminator, or `most` bytes. */
export function readText(m: Machine, start: Pointer, most = Infinity): string {
  return textOf(viewBytes(m, start, stringLength(m, start, most)));
}

export function lowerCase(byte: number): number {
  return byte >= 0x41 && byte <= 0x5a ? byte + 0x20 : byte;
}

export function upperCase(byte: number): number {
  return byte >= 0x61 && byte <= 0x7a ? byte - 0x20 : byte;
}
