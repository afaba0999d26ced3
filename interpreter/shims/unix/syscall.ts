/** Linux's `syscall`. It may be passed more arguments than a call uses. */
import type { Machine } from "../../machine/machine";
import type { Int } from "../../values/integers";
import { isize, variadicShim, type Rest, type Shims } from "../define";
import { optionalLibc } from "../target";
import { unknownCall } from "../unknown";
import { linuxSyscalls } from "./linux";
import { futex, threadId } from "../threads/linux";

/** By the name of their number. They are tried in order, and the futex is the one that is called often. */
const syscalls: Readonly<Record<string, (m: Machine, rest: Rest) => Int | undefined>> = {
  SYS_futex: futex,
  SYS_gettid: threadId,
  ...linuxSyscalls,
};

const names = Object.keys(syscalls);

export const syscall: Shims = {
  syscall: variadicShim([isize], isize, (m, number, rest) => {
    const name = names.find((candidate) => optionalLibc(m, candidate) === number);
    if (name === undefined) return unknownCall(m, `the system call ${number} is not one that mirscope has`);
    return syscalls[name](m, rest);
  }),
};
