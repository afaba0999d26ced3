/** The functions of `<string.h>` that compare, search and split. Each stops reading once its result is decided. */
import type { Int } from "../../common/integers";
import { NULL, type Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { isNull, offsetWrapping } from "../../memory/arithmetic";
import { fill, readBytes, viewBytes } from "../../memory/bulk";
import { i32, ptr, shim, usize, type Shims } from "../define";
import { readCString, stringLength } from "../strings";
import { load, store } from "../target";
import { byteAt, lowerCase, skip } from "./text";
import { undefinedCall } from "./types";

type Fold = (byte: number) => number;
const exact: Fold = (byte) => byte;

function compare(m: Machine, left: Pointer, right: Pointer, most: Int, fold: Fold): number {
  for (let index = 0; index < most; index++) {
    const [a, b] = [fold(byteAt(m, left, index)), fold(byteAt(m, right, index))];
    if (a !== b || a === 0) return Math.sign(a - b);
  }
  return 0;
}

/** Where `needle` first starts among the bytes that `next` gives, which are asked for once each. -1 ends them. */
function find(m: Machine, start: Pointer, needle: Uint8Array, next: (index: number) => number): Pointer {
  // For each prefix of the needle, the length of the longest shorter one that it ends with.
  const borders = [0];
  const extend = (matched: number, byte: number): number => {
    while (matched > 0 && needle[matched] !== byte) matched = borders[matched - 1];
    return needle[matched] === byte ? matched + 1 : 0;
  };
  for (let index = 1; index < needle.length; index++) borders.push(extend(borders[index - 1], needle[index]));
  let index = 0;
  for (let matched = 0; matched < needle.length; index++) {
    const byte = next(index);
    if (byte < 0) return NULL;
    matched = extend(matched, byte);
  }
  return offsetWrapping(m, start, index - needle.length);
}

function findString(m: Machine, text: Pointer, needle: Pointer, fold: Fold): Pointer {
  return find(m, text, readCString(m, needle).map(fold), (index) => fold(byteAt(m, text, index)) || -1);
}

/** How many leading bytes of `text` are in `set`, or with `inSet` false are not. */
function span(m: Machine, text: Pointer, set: Pointer, inSet: boolean): number {
  const members = new Set(readCString(m, set));
  return skip(m, text, (byte) => members.has(byte) === inSet);
}

/** The first byte of `text` that is in `set`, or with `inSet` false is not; else its terminator. */
function firstOf(m: Machine, text: Pointer, set: Pointer, inSet: boolean): Pointer {
  return offsetWrapping(m, text, span(m, text, set, !inSet));
}

function byteOrEnd(m: Machine, text: Pointer, wanted: number): Pointer {
  const length = skip(m, text, (byte) => byte !== (wanted & 0xff));
  return offsetWrapping(m, text, length);
}

/** Ends the token at `start` with a terminator. Gives what follows it, which is null if the string ended there. */
function cut(m: Machine, start: Pointer, separators: Pointer): { end: Pointer; rest: Pointer } {
  const end = firstOf(m, start, separators, true);
  if (byteAt(m, end, 0) === 0) return { end, rest: NULL };
  fill(m, end, 0, 1);
  return { end, rest: offsetWrapping(m, end, 1) };
}

function nextToken(m: Machine, name: string, text: Pointer, separators: Pointer): [token: Pointer, rest: Pointer] {
  if (isNull(m, text)) throw undefinedCall(`\`${name}\` is asked to go on, but was never given a string`);
  const token = firstOf(m, text, separators, false);
  if (byteAt(m, token, 0) === 0) return [NULL, token];
  const { end, rest } = cut(m, token, separators);
  return [token, rest === NULL ? end : rest];
}

class Tokeniser {
  rest = NULL;
}

const strcmp = shim([ptr, ptr], i32, (m, left, right) => compare(m, left, right, Infinity, exact));

export const stringSearch: Shims = {
  strcmp,
  // The only locale is "C".
  strcoll: strcmp,
  strncmp: shim([ptr, ptr, usize], i32, (m, left, right, most) => compare(m, left, right, most, exact)),
  strcasecmp: shim([ptr, ptr], i32, (m, left, right) => compare(m, left, right, Infinity, lowerCase)),
  strncasecmp: shim([ptr, ptr, usize], i32, (m, left, right, most) => compare(m, left, right, most, lowerCase)),

  strstr: shim([ptr, ptr], ptr, (m, text, needle) => findString(m, text, needle, exact)),
  strcasestr: shim([ptr, ptr], ptr, (m, text, needle) => findString(m, text, needle, lowerCase)),
  memmem: shim([ptr, usize, ptr, usize], ptr, (m, start, size, needle, length) =>
    length > size
      ? NULL
      : find(m, start, readBytes(m, needle, length), (index) => (index < size ? byteAt(m, start, index) : -1)),
  ),
  strchrnul: shim([ptr, i32], ptr, byteOrEnd),
  strchr: shim([ptr, i32], ptr, (m, text, wanted) => {
    const first = byteOrEnd(m, text, wanted);
    return byteAt(m, first, 0) === (wanted & 0xff) ? first : NULL;
  }),
  strrchr: shim([ptr, i32], ptr, (m, text, wanted) => {
    const index = viewBytes(m, text, stringLength(m, text) + 1).lastIndexOf(wanted & 0xff);
    return index < 0 ? NULL : offsetWrapping(m, text, index);
  }),
  strspn: shim([ptr, ptr], usize, (m, text, accept) => span(m, text, accept, true)),
  strcspn: shim([ptr, ptr], usize, (m, text, reject) => span(m, text, reject, false)),
  strpbrk: shim([ptr, ptr], ptr, (m, text, set) => {
    const first = firstOf(m, text, set, true);
    return byteAt(m, first, 0) === 0 ? NULL : first;
  }),

  strtok: shim([ptr, ptr], ptr, (m, text, separators) => {
    const state = m.part(Tokeniser);
    const [token, rest] = nextToken(m, "strtok", isNull(m, text) ? state.rest : text, separators);
    state.rest = rest;
    return token;
  }),
  strtok_r: shim([ptr, ptr, ptr], ptr, (m, text, separators, saved) => {
    const [token, rest] = nextToken(m, "strtok_r", isNull(m, text) ? load(m, ptr, saved) : text, separators);
    store(m, ptr, saved, rest);
    return token;
  }),
  strsep: shim([ptr, ptr], ptr, (m, saved, separators) => {
    const token = load(m, ptr, saved);
    if (!isNull(m, token)) store(m, ptr, saved, cut(m, token, separators).rest);
    return token;
  }),
};
