/** Handles are numbers: one series for the file descriptors that stand behind file handles, and one for threads. */
import { Fault } from "../../common/fault";
import { wrap } from "../../common/integers";
import { withoutProvenance, type Pointer } from "../../common/pointer";
import { failed, type Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { addressOf } from "../../memory/addresses";
import { detach } from "../../threads/life";
import type { Thread } from "../../threads/thread";
import { i32, ptr, shim, u32, type Shims } from "../define";
import { setError } from "../errors";
import type { Description } from "../io/description";
import { addDescriptor, closeDescriptor, descriptionOf } from "../io/table";
import { store, unsupported, windows } from "../target";

/** Windows' own values. The first is also `INVALID_HANDLE_VALUE`. */
const CURRENT_PROCESS = -1;
export const CURRENT_THREAD = -2;

const FIRST_FILE = 0x100;
const FIRST_THREAD = 0x104;
const SPACING = 8;

export function handle(m: Machine, value: number): Pointer {
  return withoutProvenance(wrap(value, m.program.usize));
}

export function handleValue(m: Machine, pointer: Pointer): number {
  return Number(wrap(addressOf(m, pointer), m.program.isize));
}

export function fileHandle(fd: number): Pointer {
  return withoutProvenance(FIRST_FILE + SPACING * fd);
}

export function threadHandle(thread: Thread): Pointer {
  return withoutProvenance(FIRST_THREAD + SPACING * thread.id);
}

function indexIn(m: Machine, pointer: Pointer, first: number): number {
  return (handleValue(m, pointer) - first) / SPACING;
}

/** Under a debugger Windows ends a program for this, too. */
function invalid(m: Machine, call: string, pointer: Pointer): never {
  throw new Fault("abort", `\`${call}\` is given ${handleValue(m, pointer)}, which is not a handle that it can use`, {
    label: "called here",
  });
}

export function fileOfHandle(m: Machine, call: string, pointer: Pointer): Description {
  return descriptionOf(m, indexIn(m, pointer, FIRST_FILE)) ?? invalid(m, call, pointer);
}

function findThread(m: Machine, pointer: Pointer): Thread | undefined {
  return m.threads[indexIn(m, pointer, FIRST_THREAD)];
}

export function threadOfHandle(m: Machine, call: string, pointer: Pointer): Thread {
  return handleValue(m, pointer) === CURRENT_THREAD ? m.thread : (findThread(m, pointer) ?? invalid(m, call, pointer));
}

/** `TRUE`, or `FALSE` with the error set. */
export function succeeded(m: Machine, answer: Fallible<unknown>): number {
  if (!failed(answer)) return 1;
  setError(m, answer);
  return 0;
}

export const handles: Shims = {
  GetCurrentProcess: shim([], ptr, (m) => handle(m, CURRENT_PROCESS)),

  GetStdHandle: shim([u32], ptr, (m, which) => {
    const fd = ["STD_INPUT_HANDLE", "STD_OUTPUT_HANDLE", "STD_ERROR_HANDLE"].findIndex(
      (name) => windows(m, name) === which,
    );
    if (fd >= 0) return fileHandle(fd);
    setError(m, "EBADF");
    return handle(m, -1);
  }),

  DuplicateHandle: shim(
    [ptr, ptr, ptr, ptr, u32, i32, u32],
    i32,
    (m, from, source, to, out, _access, _inherit, options) => {
      const plain = [from, to].every((process) => handleValue(m, process) === CURRENT_PROCESS);
      if (
        !plain ||
        options !== windows(m, "DUPLICATE_SAME_ACCESS") ||
        handleValue(m, source) < 0 ||
        findThread(m, source)
      ) {
        throw unsupported(
          "mirscope's `DuplicateHandle` copies only file handles, within the process and with the same access",
        );
      }
      const fd = addDescriptor(m, fileOfHandle(m, "DuplicateHandle", source));
      if (failed(fd)) {
        setError(m, fd);
        return 0;
      }
      store(m, ptr, out, fileHandle(fd));
      return 1;
    },
  ),

  CloseHandle: shim([ptr], i32, (m, pointer) => {
    const thread = findThread(m, pointer);
    if (thread !== undefined) {
      detach(m, thread);
      return 1;
    }
    fileOfHandle(m, "CloseHandle", pointer);
    return succeeded(m, closeDescriptor(m, indexIn(m, pointer, FIRST_FILE)));
  }),
};
