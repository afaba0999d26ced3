/** What the parts of the C library share: `long`, `errno`, and how a broken rule is reported. */
import { Fault } from "../../common/fault";
import type { Int } from "../../common/integers";
import type { ErrorName } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { i32, isize, u32, usize, type CType } from "../define";
import { setError } from "../errors";

function longType(onWindows: CType<Int>, elsewhere: CType<Int>): CType<Int> {
  return { resolve: (program) => (program.module.target.os === "windows" ? onWindows : elsewhere).resolve(program) };
}

export const long = longType(i32, isize);
export const unsignedLong = longType(u32, usize);

export const EOF = -1;

/** On Windows mirscope has only the system's last error, which the C library leaves alone. */
export function setErrno(m: Machine, error: ErrorName): void {
  if (m.program.module.target.family === "unix") setError(m, error);
}

export function undefinedCall(message: string): Fault {
  return new Fault("precondition", message, { label: "called here" });
}
