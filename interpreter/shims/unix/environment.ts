import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { NULL, type Pointer } from "../../memory/pointer";
import { i32, ptr, shim, type Shims } from "../define";
import { fail } from "../errors";
import { readCString } from "../strings";
import { Environment, EQUALS } from "./environ";

function validName(m: Machine, pointer: Pointer): Uint8Array | null {
  const name = isNull(m, pointer) ? null : readCString(m, pointer);
  return name === null || name.length === 0 || name.includes(EQUALS) ? null : name;
}

export const environment: Shims = {
  getenv: shim([ptr], ptr, (m, name) => m.part(Environment).get(m, readCString(m, name))),
  setenv: shim([ptr, ptr, i32], i32, (m, namePointer, value, overwrite) => {
    const name = validName(m, namePointer);
    if (name === null) return fail(m, "EINVAL");
    const variables = m.part(Environment);
    if (overwrite !== 0 || variables.get(m, name) === NULL) variables.set(m, name, readCString(m, value));
    return 0;
  }),
  unsetenv: shim([ptr], i32, (m, namePointer) => {
    const name = validName(m, namePointer);
    if (name === null) return fail(m, "EINVAL");
    m.part(Environment).set(m, name, null);
    return 0;
  }),
};
