/** `read`, `write`, and their kin that take a list of buffers or a position. */
import type { Int } from "../../common/integers";
import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { exactShim, i32, isize, ptr, usize, type CType, type Shim, type Shims } from "../define";
import { fail, orFail } from "../errors";
import { Buffers } from "../io/buffers";
import { HostFile } from "../io/file";
import { descriptionOf } from "../io/table";
import { maybeShorten, Transfer } from "../io/transfer";
import { checkFlags } from "../target";

type Way = "read" | "write";

function transfer(m: Machine, fd: number, way: Way, buffers: Fallible<Buffers>): number | undefined {
  const description = descriptionOf(m, fd);
  if (description === undefined) return fail(m, "EBADF");
  return failed(buffers) ? fail(m, buffers) : new Transfer(description, way, buffers).start(m);
}

function transferList(m: Machine, fd: number, way: Way, buffers: Fallible<Buffers>): number | undefined {
  // An empty list does not reach the description, so it sends no empty datagram.
  const isEmpty = !failed(buffers) && buffers.size === 0 && descriptionOf(m, fd)?.allows(way) === true;
  return isEmpty ? 0 : transfer(m, fd, way, buffers);
}

function transferAt(m: Machine, fd: number, way: Way, buffers: Fallible<Buffers>, position: Int): Fallible<number> {
  const file = descriptionOf(m, fd);
  if (position < 0) return "EINVAL";
  if (!(file instanceof HostFile)) return file === undefined ? "EBADF" : "ESPIPE";
  if (!file.allows(way)) return "EBADF";
  if (failed(buffers)) return buffers;
  return file[way === "read" ? "readAt" : "writeAt"](m, maybeShorten(m, file, way, buffers), Number(position));
}

function both(read: string, write: string, make: (way: Way) => Shim): Shims {
  return { [read]: make("read"), [write]: make("write") };
}

export const transfers = both("read", "write", (way) =>
  exactShim([i32, ptr, usize], isize, (m, fd, buffer, count) => transfer(m, fd, way, Buffers.one(m, buffer, count))),
);

export const listTransfers = both("readv", "writev", (way) =>
  exactShim([i32, ptr, i32], isize, (m, fd, list, count) => transferList(m, fd, way, Buffers.listed(m, list, count))),
);

/** These three are for one width of position, whose functions' names have the suffix. */
export function transfersAt(offset: CType<Int>, suffix: string): Shims {
  return both(`pread${suffix}`, `pwrite${suffix}`, (way) =>
    exactShim([i32, ptr, usize, offset], isize, (m, fd, buffer, count, position) =>
      orFail(m, transferAt(m, fd, way, Buffers.one(m, buffer, count), position)),
    ),
  );
}

export function listTransfersAt(offset: CType<Int>, suffix: string): Shims {
  return both(`preadv${suffix}`, `pwritev${suffix}`, (way) =>
    exactShim([i32, ptr, i32, offset], isize, (m, fd, list, count, position) =>
      orFail(m, transferAt(m, fd, way, Buffers.listed(m, list, count), position)),
    ),
  );
}

export function flaggedTransfersAt(offset: CType<Int>, suffix: string): Shims {
  return both(`preadv${suffix}`, `pwritev${suffix}`, (way) =>
    exactShim([i32, ptr, i32, offset, i32], isize, (m, fd, list, count, position, flags) => {
      checkFlags(m, `p${way}v2`, flags, []);
      const buffers = Buffers.listed(m, list, count);
      return position === -1 ? transferList(m, fd, way, buffers) : orFail(m, transferAt(m, fd, way, buffers, position));
    }),
  );
}
