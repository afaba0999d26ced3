/** What a failed `assert` of `<assert.h>` calls. */
import { Fault } from "../../common/fault";
import type { Pointer } from "../../common/pointer";
import { decodeUtf8 } from "../../common/utf8";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { i32, never, ptr, shim, u32, type Shims } from "../define";
import { readCString } from "../strings";

function failAssertion(m: Machine, expression: Pointer, file: Pointer, line: number, inside: Pointer): never {
  const text = (pointer: Pointer): string => decodeUtf8(readCString(m, pointer));
  throw new Fault("abort", `the assertion \`${text(expression)}\` fails`, {
    label: "the program aborts here",
    notes: [`it is at ${text(file)}:${line}${isNull(m, inside) ? "" : `, in \`${text(inside)}\``}`],
  });
}

export const assertions: Shims = {
  __assert_fail: shim([ptr, ptr, u32, ptr], never, failAssertion),
  __assert_rtn: shim([ptr, ptr, i32, ptr], never, (m, inside, file, line, expression) =>
    failAssertion(m, expression, file, line, inside),
  ),
};
