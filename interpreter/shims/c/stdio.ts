/** The output functions of `<stdio.h>`. */
import { exactMul, type Int } from "../../common/integers";
import type { Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { readBytes, writeBytes } from "../../memory/bulk";
import type { Value } from "../../values/value";
import { i32, ptr, shim, unit, usize, variadicShim, type CType, type Rest, type Shim, type Shims } from "../define";
import { readCString, terminated } from "../strings";
import { store } from "../target";
import { format } from "./format";
import { listedArguments, passedArguments, type NextArgument } from "./format-arguments";
import { malloc } from "./heap";
import { descriptorOf, failedStreams, STDOUT, writeStream } from "./streams";
import { bytesOf, readText } from "./text";
import { EOF } from "./types";

/**
 * A function that formats, and its `v` form. `params` are those before the format; `emit` gets their values with the
 * text, and says whether it succeeded.
 */
function formatting<Leading extends Value[]>(
  name: string,
  params: { [Index in keyof Leading]: CType<Leading[Index]> },
  emit: (m: Machine, text: Uint8Array, ...leading: Leading) => boolean,
): Shims {
  const fixed: CType<unknown>[] = [...params, ptr];
  const run = (m: Machine, args: unknown[], next: NextArgument): number => {
    const text = bytesOf(format(m, args[params.length] as Pointer, next));
    return emit(m, text, ...(args.slice(0, params.length) as Leading)) ? text.length : EOF;
  };
  const direct: Shim = (call) => {
    const types = call.signature.params.slice(fixed.length);
    return variadicShim(fixed, i32, (m, ...args) =>
      run(m, args, passedArguments(m, name, args[fixed.length] as Rest, types)),
    )(call);
  };
  const listed = shim([...fixed, ptr], i32, (m, ...args) =>
    run(m, args, listedArguments(m, `v${name}`, args[fixed.length] as Pointer)),
  );
  return { [name]: direct, [`v${name}`]: listed };
}

function fillBuffer(m: Machine, text: Uint8Array, buffer: Pointer, room: Int = Infinity): true {
  if (room > 0) writeBytes(m, buffer, terminated(text.subarray(0, Number(room) - 1)));
  return true;
}

function putByte(m: Machine, fd: number, byte: number): number {
  return writeStream(m, fd, Uint8Array.of(byte)) ? byte & 0xff : EOF;
}

const fputc = shim([i32, ptr], i32, (m, byte, file) => putByte(m, descriptorOf(m, file), byte));

export const stdio: Shims = {
  ...formatting<[]>("printf", [], (m, text) => writeStream(m, STDOUT, text)),
  ...formatting<[Pointer]>("fprintf", [ptr], (m, text, file) => writeStream(m, descriptorOf(m, file), text)),
  ...formatting<[Pointer]>("sprintf", [ptr], fillBuffer),
  ...formatting<[Pointer, Int]>("snprintf", [ptr, usize], fillBuffer),
  ...formatting<[Pointer]>("asprintf", [ptr], (m, text, out) => {
    const block = malloc(m, text.length + 1);
    store(m, ptr, out, block);
    return fillBuffer(m, text, block);
  }),

  puts: shim([ptr], i32, (m, text) => {
    const line = bytesOf(`${readText(m, text)}\n`);
    return writeStream(m, STDOUT, line) ? line.length : EOF;
  }),
  fputs: shim([ptr, ptr], i32, (m, text, file) =>
    writeStream(m, descriptorOf(m, file), readCString(m, text)) ? 1 : EOF,
  ),
  putchar: shim([i32], i32, (m, byte) => putByte(m, STDOUT, byte)),
  fputc,
  putc: fputc,
  fwrite: shim([ptr, usize, usize, ptr], usize, (m, data, size, count, file) =>
    writeStream(m, descriptorOf(m, file), readBytes(m, data, exactMul(size, count))) && size !== 0 ? count : 0,
  ),
  fflush: shim([ptr], i32, (m, file) => {
    if (!isNull(m, file)) descriptorOf(m, file);
    return 0;
  }),
  fileno: shim([ptr], i32, descriptorOf),
  ferror: shim([ptr], i32, (m, file) => Number(failedStreams(m).has(descriptorOf(m, file)))),
  clearerr: shim([ptr], unit, (m, file) => {
    failedStreams(m).delete(descriptorOf(m, file));
    return null;
  }),
};
