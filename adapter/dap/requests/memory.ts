/** Raw memory, and the IR as a disassembly whose instructions are its lines. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import {
  bytesOf,
  decodeUtf8,
  range,
  Refusal,
  type Allocation,
  type Pointer,
  type Site,
} from "../../../interpreter/debug";
import { check } from "../arguments";
import type { StopState } from "../stop-state";
import type { Target } from "../target";

/** Leaves room below the first line, since a client asks for what lies before an address. */
const FIRST_ADDRESS = 0x10000000;
const MOST_BYTES = 1 << 24;
const MOST_LINES = 10_000;

export function addressOfLine(line: number): string {
  return `0x${(FIRST_ADDRESS + line).toString(16)}`;
}

export function lineOfAddress(address: string): number {
  if (!/^(0x[\da-f]+|\d+)$/i.test(address)) throw new Refusal(`${address} is not the address of an instruction.`);
  return Number(address) - FIRST_ADDRESS;
}

/** Not an address, since an allocation has none until the program looks. */
export function referenceTo(stopState: StopState, pointer: Pointer | null | undefined): string | undefined {
  const { allocation, offset } = pointer ? stopState.resolve(pointer) : { allocation: undefined, offset: 0 };
  return allocation?.store && offset <= allocation.size ? `alloc${allocation.id}+${offset}` : undefined;
}

/** From `alloc17+4`, or from an address. Undefined if the text is neither. */
export function memoryAt(
  stopState: StopState,
  reference: string,
): { allocation: Allocation; offset: number } | undefined {
  const [, id, offset = "0", address] = /^\s*(?:alloc(\d+)(?:\+(\d+))?|(0x[\da-f]+|\d+))\s*$/i.exec(reference) ?? [];
  if (id === undefined && address === undefined) return undefined;
  const at = Number(address);
  const allocation = stopState.entries.borrows.survey.find((one) =>
    id === undefined
      ? one.address >= 0 && !one.freed && at >= one.address && at < one.address + one.size
      : one.id === Number(id),
  );
  if (allocation === undefined) throw new Refusal(`There is no memory at ${reference} now.`);
  return { allocation, offset: id === undefined ? at - allocation.address : Number(offset) };
}

const lineStarts = new WeakMap<Uint8Array, number[]>();

function textOfLine(bytes: Uint8Array, line: number): string | undefined {
  let starts = lineStarts.get(bytes);
  if (starts === undefined) {
    lineStarts.set(bytes, (starts = [0]));
    for (let at = bytes.indexOf(0x0a); at >= 0; at = bytes.indexOf(0x0a, at + 1)) starts.push(at + 1);
  }
  return line < 1 || line > starts.length
    ? undefined
    : decodeUtf8(bytes.subarray(starts[line - 1], starts[line])).trimEnd();
}

export const memoryRequests = {
  readMemory(target: Target, args: DebugProtocol.ReadMemoryArguments): DebugProtocol.ReadMemoryResponse["body"] {
    const { memoryReference, offset, count } = check(args, {
      memoryReference: "string",
      offset: "number?",
      count: "number",
    });
    const found = memoryAt(target.stopped(), memoryReference);
    if (found === undefined) throw new Refusal(`${memoryReference} does not refer to memory.`);
    const start = found.offset + (offset ?? 0);
    const bytes = bytesOf(found.allocation, start, Math.min(count, MOST_BYTES));
    const missing = start < 0 ? Math.min(-start, count) : count > MOST_BYTES ? 0 : count - bytes.length;
    return {
      address: `0x${Math.max(Math.max(found.allocation.address, 0) + start, 0).toString(16)}`,
      data: Buffer.from(bytes).toString("base64"),
      unreadableBytes: missing > 0 ? missing : undefined,
    };
  },

  disassemble(target: Target, args: DebugProtocol.DisassembleArguments): DebugProtocol.DisassembleResponse["body"] {
    check(args, {
      memoryReference: "string",
      offset: "number?",
      instructionOffset: "number?",
      instructionCount: "number",
    });
    const { lines, breakpointSites } = target.debuggee;
    const first = lineOfAddress(args.memoryReference) + (args.offset ?? 0) + (args.instructionOffset ?? 0);
    let sites = new Map<number, Site>();
    let lastLine = -Infinity;
    const instructions = range(first, Math.min(args.instructionCount, MOST_LINES), Infinity).map(
      (line): DebugProtocol.DisassembledInstruction => {
        const address = addressOfLine(Math.max(line, -FIRST_ADDRESS));
        const text = textOfLine(target.irBytes, line);
        if (text === undefined) return { address, instruction: "", presentationHint: "invalid" };
        if (line > lastLine) {
          sites = breakpointSites.irSitesNear(line);
          lastLine = sites.size === 0 ? Infinity : [...sites.keys()].reduce((a, b) => Math.max(a, b));
        }
        const site = sites.get(line);
        // The view shows the source beside it, so the spans would only be noise.
        const instruction = text.replace(/(?<=;) (@\d[\d:<-]*)?( ?in \d+)?$/, "");
        if (site === undefined) return { address, instruction };
        const { source, line: shown, column } = target.client.place(lines.location(site));
        return { address, instruction, symbol: site.code.item.name, location: source, line: shown, column };
      },
    );
    return { instructions };
  },
};
