/** `<ctype.h>` in the "C" locale. */
import type { Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { offsetWrapping } from "../../memory/arithmetic";
import { writeBytes } from "../../memory/bulk";
import { allocate } from "../../memory/lifecycle";
import { i32, ptr, shim, type Shim, type Shims } from "../define";
import { beforeAllThreads, store } from "../target";
import { lowerCase, upperCase } from "./text";
import { EOF, undefinedCall } from "./types";

/** Every `char`, signed or not, and `EOF`. */
const [LOWEST, HIGHEST] = [-128, 255];

/** In the order of their bits in glibc's header. They are matched against ASCII characters only. */
const classes = {
  isupper: /[A-Z]/,
  islower: /[a-z]/,
  isalpha: /[A-Za-z]/,
  isdigit: /\d/,
  isxdigit: /[\dA-Fa-f]/,
  isspace: /\s/,
  isprint: /[ -~]/,
  isgraph: /[!-~]/,
  isblank: /[ \t]/,
  iscntrl: /[^ -~]/,
  ispunct: /[!-/:-@[-`{-~]/,
  isalnum: /[\dA-Za-z]/,
};

function isAscii(character: number): boolean {
  return character >= 0 && character < 128;
}

function isIn(members: RegExp, character: number): number {
  return Number(isAscii(character) && members.test(String.fromCharCode(character)));
}

function classBits(character: number): number {
  return Object.values(classes).reduce((bits, members, bit) => bits | (isIn(members, character) << bit), 0);
}

/** A negative `char` comes back as the `unsigned char` of the same bits. */
function converting(convert: (byte: number) => number): (character: number) => number {
  return (character) => (character === EOF ? EOF : convert(character & 0xff));
}

function onCharacter(name: string, run: (character: number) => number): Shim {
  return shim([i32], i32, (_m, character) => {
    if (character >= LOWEST && character <= HIGHEST) return run(character);
    throw undefinedCall(`\`${name}\` is given ${character}, which is neither a character nor \`EOF\``);
  });
}

export const characters: Shims = {
  ...Object.fromEntries(
    Object.entries(classes).map(([name, members]) => [name, onCharacter(name, (code) => isIn(members, code))]),
  ),
  tolower: onCharacter("tolower", converting(lowerCase)),
  toupper: onCharacter("toupper", converting(upperCase)),
  isascii: shim([i32], i32, (_m, character) => Number(isAscii(character))),
  toascii: shim([i32], i32, (_m, character) => character & 0x7f),
};

class CharacterTables {
  readonly cells = new Map<string, Pointer>();
}

/** Gives a pointer to a pointer to the entry of character 0. Both are read-only. */
function makeTable(m: Machine, size: 2 | 4, entry: (character: number) => number): Pointer {
  const { pointerSize, bigEndian } = m.program.module.target;
  const view = new DataView(new ArrayBuffer((HIGHEST - LOWEST + 1) * size));
  for (let character = LOWEST; character <= HIGHEST; character++) {
    const at = (character - LOWEST) * size;
    // The header's masks take the class bits to be big-endian on every target.
    if (size === 2) view.setUint16(at, entry(character));
    else view.setInt32(at, entry(character), !bigEndian);
  }
  const entries = allocate(m, "machine", view.byteLength, size);
  writeBytes(m, entries, new Uint8Array(view.buffer));
  const cell = allocate(m, "machine", pointerSize, pointerSize);
  store(m, ptr, cell, offsetWrapping(m, entries, -LOWEST * size));
  entries.allocation.writable = cell.allocation.writable = false;
  return cell;
}

function table(name: string, size: 2 | 4, entry: (character: number) => number): Shim {
  return shim([], ptr, (m) => {
    const { cells } = m.part(CharacterTables);
    const cell = cells.get(name) ?? beforeAllThreads(m, () => makeTable(m, size, entry));
    cells.set(name, cell);
    return cell;
  });
}

/** glibc's header turns `isalpha(c)` and its kin into look-ups in these. */
export const characterTables: Shims = {
  __ctype_b_loc: table("classes", 2, classBits),
  __ctype_tolower_loc: table("lower", 4, converting(lowerCase)),
  __ctype_toupper_loc: table("upper", 4, converting(upperCase)),
};
