/** The few functions of the host's C library that Node does not offer. */
import { constants } from "node:os";
import type { ErrorName, Fallible } from "../../interpreter";
import { loadKoffi } from "./koffi";

/** An `int`, a 64-bit integer, or a path. */
type Argument = number | bigint | Buffer;
type Call = (args: readonly Argument[]) => Fallible<null>;

const bound = new Map<string, Call>();

function bind(name: string, sample: readonly Argument[]): Call {
  const koffi = loadKoffi();
  if (koffi instanceof Error || process.platform === "win32") return () => "ENOSYS";
  const types = sample.map((one) => (typeof one === "number" ? "int" : typeof one === "bigint" ? "int64_t" : "void *"));
  let call: (...args: Argument[]) => number;
  try {
    call = koffi.load(null).func(name, "int", types) as typeof call;
  } catch {
    return () => "ENOSYS";
  }
  return (args) => {
    if (call(...args.map((one) => (Buffer.isBuffer(one) ? Buffer.concat([one, Buffer.of(0)]) : one))) === 0)
      return null;
    const number = koffi.errno();
    return (Object.entries(constants.errno).find(([, each]) => each === number)?.[0] ?? "EIO") as ErrorName;
  };
}

/** For a function that gives 0 or sets `errno`. `ENOSYS` if the host lacks it, or `koffi`. */
export function callLibc(name: "flock" | "mknod" | "renameat2", ...args: Argument[]): Fallible<null> {
  const call = bound.get(name) ?? bind(name, args);
  bound.set(name, call);
  return call(args);
}
