/** `<string.h>`. */
import { exactSub } from "../../common/integers";
import { NULL, type Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { danglingFault, resolve } from "../../memory/access";
import { offsetWrapping } from "../../memory/arithmetic";
import { compareBytes, copy, fill } from "../../memory/bulk";
import { i32, ptr, shim, u16, u32, usize, type Shim, type Shims } from "../define";
import { distanceTo, readUnits, stringLength } from "../strings";

/** Unlike Rust, C wants a pointer into an allocation even for a size of zero. */
function checkValid(m: Machine, name: string, ...pointers: Pointer[]): void {
  for (const pointer of pointers) {
    const resolved = resolve(m, pointer, 0);
    if (resolved.allocation.kind === "none") throw danglingFault(resolved, `a call of \`${name}\``);
  }
}

function copying(name: string, disjoint: boolean): Shim {
  return shim([ptr, ptr, usize], ptr, (m, to, from, size) => {
    checkValid(m, name, to, from);
    copy(m, from, to, size, 1, disjoint);
    return to;
  });
}

function comparing(name: string): Shim {
  return shim([ptr, ptr, usize], i32, (m, left, right, size) => {
    checkValid(m, name, left, right);
    return compareBytes(m, left, right, size);
  });
}

/** The search stops at a match, so the bytes beyond it need not exist or be initialised. */
function searching(name: string, step: 1 | -1): Shim {
  return shim([ptr, i32, usize], ptr, (m, start, byte, size) => {
    checkValid(m, name, start);
    const first = step > 0 ? start : offsetWrapping(m, start, exactSub(size, 1));
    const distance = distanceTo(m, first, byte & 0xff, Number(size), step);
    return distance < size ? offsetWrapping(m, first, step > 0 ? distance : 0 - distance) : NULL;
  });
}

export const strings: Shims = {
  memcpy: copying("memcpy", true),
  memchr: searching("memchr", 1),
  memrchr: searching("memrchr", -1),
  memcmp: comparing("memcmp"),
  memset: shim([ptr, i32, usize], ptr, (m, to, byte, size) => {
    checkValid(m, "memset", to);
    fill(m, to, byte & 0xff, size);
    return to;
  }),
  strlen: shim([ptr], usize, (m, text) => stringLength(m, text)),
  wcslen: shim(
    [ptr],
    usize,
    (m, text) => readUnits(m, text, m.program.module.target.os === "windows" ? u16 : u32).length,
  ),
  strcpy: shim([ptr, ptr], ptr, (m, to, from) => {
    copy(m, from, to, stringLength(m, from) + 1, 1, true);
    return to;
  }),
};

export const moreStrings: Shims = {
  memmove: copying("memmove", false),
  bcmp: comparing("bcmp"),
  strnlen: shim([ptr, usize], usize, (m, text, most) => {
    if (m.program.module.target.rules.checksMoreShims) checkValid(m, "strnlen", text);
    return stringLength(m, text, Number(most));
  }),
};
