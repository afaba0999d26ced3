/** The functions of `<string.h>` that copy, join and duplicate. */
import { exactSub, type Int } from "../../common/integers";
import { NULL, type Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { offsetWrapping } from "../../memory/arithmetic";
import { copy, fill } from "../../memory/bulk";
import { i32, ptr, shim, unit, usize, type Shims } from "../define";
import { distanceTo, stringLength } from "../strings";
import { malloc } from "./heap";

/** Copies at most `most` bytes of a string and adds a terminator, to which the result points. */
function copyString(m: Machine, to: Pointer, from: Pointer, most: Int): Pointer {
  const length = stringLength(m, from, Number(most));
  const end = offsetWrapping(m, to, length);
  // The terminator is copied where there is one, since it counts for overlap.
  copy(m, from, to, length < most ? length + 1 : length, 1, true);
  if (length >= most) fill(m, end, 0, 1);
  return end;
}

/** Fills `size` bytes with a string and then zeros. The result points after the string. */
function copyPadded(m: Machine, to: Pointer, from: Pointer, size: Int): Pointer {
  const length = stringLength(m, from, Number(size));
  const end = offsetWrapping(m, to, length);
  copy(m, from, to, length < size ? length + 1 : length, 1, true);
  fill(m, end, 0, exactSub(size, length));
  return end;
}

/** Copies as much of a string as fits in `room` with a terminator, and gives its whole length. */
function copyTruncated(m: Machine, to: Pointer, from: Pointer, room: Int): number {
  const length = stringLength(m, from);
  if (room > 0) copyString(m, to, from, exactSub(room, 1));
  return length;
}

function append(m: Machine, to: Pointer, from: Pointer, most: Int): Pointer {
  copyString(m, offsetWrapping(m, to, stringLength(m, to)), from, most);
  return to;
}

function duplicate(m: Machine, text: Pointer, most: Int): Pointer {
  const length = stringLength(m, text, Number(most));
  const block = malloc(m, length + 1);
  copyString(m, block, text, length);
  return block;
}

const bzero = shim([ptr, usize], unit, (m, to, size) => {
  fill(m, to, 0, size);
  return null;
});

export const stringCopies: Shims = {
  stpcpy: shim([ptr, ptr], ptr, (m, to, from) => copyString(m, to, from, Infinity)),
  stpncpy: shim([ptr, ptr, usize], ptr, copyPadded),
  strncpy: shim([ptr, ptr, usize], ptr, (m, to, from, size) => {
    copyPadded(m, to, from, size);
    return to;
  }),
  strlcpy: shim([ptr, ptr, usize], usize, copyTruncated),
  // The only locale is "C".
  strxfrm: shim([ptr, ptr, usize], usize, copyTruncated),
  strcat: shim([ptr, ptr], ptr, (m, to, from) => append(m, to, from, Infinity)),
  strncat: shim([ptr, ptr, usize], ptr, append),
  strlcat: shim([ptr, ptr, usize], usize, (m, to, from, room) => {
    const used = stringLength(m, to, Number(room));
    return used + copyTruncated(m, offsetWrapping(m, to, used), from, exactSub(room, used));
  }),
  strdup: shim([ptr], ptr, (m, text) => duplicate(m, text, Infinity)),
  strndup: shim([ptr, usize], ptr, duplicate),

  mempcpy: shim([ptr, ptr, usize], ptr, (m, to, from, size) => {
    copy(m, from, to, size, 1, true);
    return offsetWrapping(m, to, size);
  }),
  memccpy: shim([ptr, ptr, i32, usize], ptr, (m, to, from, byte, size) => {
    const distance = distanceTo(m, from, byte & 0xff, Number(size));
    copy(m, from, to, distance < size ? distance + 1 : size, 1, true);
    return distance < size ? offsetWrapping(m, to, distance + 1) : NULL;
  }),
  bcopy: shim([ptr, ptr, usize], unit, (m, from, to, size) => {
    copy(m, from, to, size, 1, false);
    return null;
  }),
  bzero,
  explicit_bzero: bzero,
};
