import { ask } from "../../machine/answers";
import { readBytes } from "../../memory/bulk";
import { i32, isize, ptr, shim, usize, type Shims } from "../define";
import { fail, setError } from "../errors";
import { isIsolated } from "../isolation";

export const descriptors: Shims = {
  write: shim([i32, ptr, usize], isize, (m, fd, buffer, count) => {
    if (fd !== 1 && fd !== 2) return fail(m, "EBADF");
    m.output(fd === 1 ? "stdout" : "stderr", readBytes(m, buffer, count));
    return count;
  }),
  isatty: shim([i32], i32, (m, fd) => {
    const stream = (["stdin", "stdout", "stderr"] as const).at(fd);
    if (stream !== undefined && !isIsolated(m) && ask(m, "isTerminal", stream)) return 1;
    setError(m, stream === undefined ? "EBADF" : "ENOTTY");
    return 0;
  }),
};
