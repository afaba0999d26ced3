import { defaultOptions, parseModule, type Host, type MachineOptions } from "../../../interpreter";
import { createMachine } from "../../../interpreter/run/create";

export function quietHost(output: string[] = []): Host {
  return {
    compile: (parameters, source) => new Function(...parameters, source),
    write: (_stream, bytes) => void output.push(Buffer.from(bytes).toString()),
    notify: () => undefined,
    source: () => undefined,
  };
}

export function moduleOf(text: string) {
  return parseModule(Buffer.from(`mirscope-ir 1\n${text}`), "test.mir");
}

const empty = moduleOf("fn main() { bb0: { return; } }");

/** A machine that has run nothing, for calling memory and the aliasing model directly. */
export function bareMachine(options: Partial<MachineOptions> = {}, module = empty) {
  return createMachine(module, { ...defaultOptions, ...options }, quietHost());
}
