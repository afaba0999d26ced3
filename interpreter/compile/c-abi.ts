/**
 * Calls of which one side or both are translated C. clang has already taken its structs apart as the target's ABI says:
 * each piece is a union, and a struct that travels in memory is one union, or on some targets a pointer to a copy.
 */
import { later, routine } from "../calls/frames";
import { declaration } from "../calls/site";
import { Fault, type Declaration } from "../common/fault";
import { unwrap } from "../common/layout";
import type { Pointer } from "../common/pointer";
import { isScalar } from "../ir/check/layouts";
import { C_CONVENTION, roundUp, type Signature, type Type } from "../ir/types";
import type { Machine } from "../machine/machine";
import type { Runner } from "../machine/program";
import { Scratch } from "../memory/bytes";
import { allocate, destroy } from "../memory/lifecycle";
import type { Value } from "../values/value";
import type { CompiledFunction } from "./code";
import type { CompiledProgram } from "./program";

/** The arguments of one side that make up one value of the source, with where each lies in it. */
type Pieces = readonly { readonly index: number; readonly type: Type; readonly offset: number }[];

interface Transfer {
  readonly given: Pieces;
  readonly wanted: Pieces;
  /** The side that has a pointer to the value. */
  readonly indirect?: "given" | "wanted";
}

function endOf(pieces: Pieces): number {
  return Math.max(0, ...pieces.map(({ type, offset }) => offset + type.size));
}

/** Without the padding at the end. */
function endOfFields(type: Type): number {
  if (type.kind !== "struct" && type.kind !== "union") return type.size;
  return Math.max(0, ...type.fields.map((field) => field.offset + endOfFields(field.type)));
}

function isFloat(type: Type): boolean {
  const inner = unwrap(type);
  return inner.kind === "union" ? inner.fields.every((field) => isFloat(field.type)) : inner.kind === "float";
}

/** Integers and pointers of one size travel alike, whatever their sign. */
function areAlike(a: Type, b: Type): boolean {
  if (!a.sized || !b.sized || a.size !== b.size) return false;
  if (a.size === 0 || (a.kind === "union" && b.kind === "union")) return true;
  if (!isScalar(a) || !isScalar(b)) return a.kind === "union" || b.kind === "union";
  return (
    isFloat(a) === isFloat(b) || [a, b].some((type) => type.kind === "union" && type.fields[0].type.kind === "array")
  );
}

class Matcher {
  /** On x86 the pieces end where the struct does. Elsewhere they are whole registers. */
  private readonly isExact: boolean;
  private readonly isWindows: boolean;
  private readonly wordSize: number;

  constructor({ module: { target } }: CompiledProgram) {
    this.wordSize = target.pointerSize;
    this.isExact = target.arch.startsWith("x86");
    this.isWindows = target.os === "windows" && target.arch === "x86_64";
  }

  /** The one scalar that clang takes apart is `__int128`, whose halves are plain integers. */
  private isPiece(whole: Type, type: Type): boolean {
    const { kind } = unwrap(whole);
    if (!isScalar(whole) || kind === "union" || (kind === "enum" && whole.size > this.wordSize))
      return type.kind === "union";
    if (whole.size === 16 && kind === "int") return this.isExact && type.size === 8 && !isFloat(type);
    return type.kind === "union" && type.size >= whole.size && (this.isWindows || isFloat(whole) === isFloat(type));
  }

  /** The pieces that C has for a Rust struct, from `start` on. */
  pieces(whole: Type, types: readonly Type[], start: number): Pieces | undefined {
    const pieces: Pieces[number][] = [];
    // A piece may end before padding that Rust spells out as a field, but never by more than a register.
    while (roundUp(endOf(pieces), Math.min(whole.align, this.wordSize)) < endOfFields(whole)) {
      const index = start + pieces.length;
      const type = types.at(index);
      if (type === undefined || !this.isPiece(whole, type)) return undefined;
      pieces.push({ index, type, offset: roundUp(endOf(pieces), type.align) });
    }
    return endOf(pieces) <= (this.isExact ? whole.size : roundUp(whole.size, 8)) && pieces.length > 0
      ? pieces
      : undefined;
  }

  isIndirect(whole: Type, type: Type): boolean {
    const isLarge = this.isWindows ? ![1, 2, 4, 8].includes(whole.size) : !this.isExact && whole.size > 16;
    return isLarge && type.kind === "raw";
  }

  /** For the argument at `from` and the parameter at `to`. Nothing if they disagree. */
  transfer(caller: Signature, callee: Signature, from: number, to: number): Transfer | undefined {
    const [given, wanted] = [
      [{ index: from, type: caller.params[from], offset: 0 }],
      [{ index: to, type: callee.params[to], offset: 0 }],
    ];
    if (areAlike(given[0].type, wanted[0].type)) return { given, wanted };
    if (caller.convention === callee.convention) return undefined;
    const fromC = caller.convention === C_CONVENTION;
    const [{ type: whole }, { type, index }] = fromC ? [wanted[0], given[0]] : [given[0], wanted[0]];
    const isSplit = whole.kind === "int" && whole.size === 16;
    if ((whole.kind === "int" && !isSplit) || whole.kind === "float" || !whole.sized) return undefined;
    if (this.isIndirect(whole, type)) return { given, wanted, indirect: fromC ? "given" : "wanted" };
    const pieces = this.pieces(whole, (fromC ? caller : callee).params, index);
    return pieces && (fromC ? { given: pieces, wanted } : { given, wanted: pieces });
  }

  /** A result is one union, which may end before the struct's padding or after it. */
  resultsAgree(a: Type, b: Type): boolean {
    return (
      areAlike(a, b) ||
      [
        [a, b],
        [b, a],
      ].some(([whole, piece]) => whole.kind !== "int" && whole.kind !== "float" && this.pieces(whole, [piece], 0))
    );
  }
}

function tell({ params, result, fixed }: Signature): string {
  const listed = [...params.slice(0, fixed).map(({ name }) => name), ...(fixed === undefined ? [] : ["..."])];
  return `fn(${listed.join(", ")})${result.name === "()" ? "" : ` -> ${result.name}`}`;
}

function plan(program: CompiledProgram, caller: Signature, code: CompiledFunction): Transfer[] | Fault {
  const { signature: callee, name, span } = code.item;
  const whole: Declaration = { firstSite: code.firstSite, span };
  const fault = (problem: string, entering = whole): Fault =>
    new Fault(
      "abi",
      `\`${name}\` ${problem}: it is defined as \`${tell(callee)}\`, and called as \`${tell(caller)}\``,
      {
        label: "defined here",
        entering,
      },
    );
  if (program.options.checkAbi && [caller, callee].some(({ convention }) => convention === "Rust"))
    return fault('has the "Rust" calling convention on one side of the call, and "C" on the other');
  if ((caller.fixed === undefined) !== (callee.fixed === undefined))
    return fault(`is ${callee.fixed === undefined ? "not " : ""}variadic`);
  const matcher = new Matcher(program);
  const transfers: Transfer[] = [];
  const [given, wanted] = [caller, callee].map(({ params, fixed }) => fixed ?? params.length);
  // C casts its callbacks to types with more parameters or without a result, and that works wherever the caller cleans up.
  const isWithinC = caller.convention === callee.convention;
  for (let [from, to] = [0, 0]; (from < given && !isWithinC) || to < wanted;) {
    if (from < given && caller.params[from].size === 0) from++;
    else if (to < wanted && callee.params[to].size === 0) to++;
    else if (from === given || to === wanted)
      return fault(`is passed too ${from === given ? "few" : "many"} arguments`);
    else {
      const transfer = matcher.transfer(caller, callee, from, to);
      if (!transfer) return fault(`is passed another type as argument ${transfers.length + 1}`, declaration(code, to));
      transfers.push(transfer);
      [from, to] = [from + transfer.given.length, to + transfer.wanted.length];
    }
  }
  const dropsResult = isWithinC && caller.result.size === 0 && callee.result.kind !== "union";
  return dropsResult || matcher.resultsAgree(caller.result, callee.result) ? transfers : fault("returns another type");
}

/** Puts the pieces of one side together, and takes those of the other out. */
function regroup(m: Machine, { given, wanted }: Transfer, args: readonly Value[], values: Value[]): void {
  if (given.length === 1 && wanted.length === 1 && given[0].type === wanted[0].type) {
    values[wanted[0].index] = args[given[0].index];
    return;
  }
  const scratch = new Scratch(m, Math.max(endOf(given), endOf(wanted)));
  for (const { index, type, offset } of given)
    m.program.codec(type).write(m, scratch.store, scratch.at + offset, args[index]);
  for (const { index, type, offset } of wanted)
    values[index] = m.program.codec(type).read(m, scratch.store, scratch.at + offset);
  scratch.finish(null);
}

/** A block with the values in a row, as they would lie on the stack. */
function onStack(m: Machine, types: readonly Type[], values: readonly Value[]): Pointer {
  let size = 0;
  const offsets = types.map((type) => {
    const offset = roundUp(size, Math.max(type.align, m.arena.pointerSize));
    size = offset + type.size;
    return offset;
  });
  // `va_arg` copies a struct with the padding at its end, which its last piece leaves out.
  size = roundUp(size, m.arena.pointerSize);
  const block = allocate(m, "stack", size, Math.max(16, ...types.map(({ align }) => align)));
  types.forEach((type, index) => m.program.codec(type).store(m, block, values[index], offsets[index], 1));
  return block;
}

interface Return {
  readonly result: Transfer | null;
  readonly blocks: readonly Pointer[];
}

function finish(m: Machine, { result, blocks }: Return, value: Value): Value {
  for (const block of blocks) destroy(m, block);
  const values: Value[] = [null];
  if (result !== null) regroup(m, result, [value], values);
  return values[0];
}

const finishing = routine<Return>({ resume: (m, state, value) => finish(m as Machine, state, value) });

/** A fault if the two sides disagree. */
export function adaptToC(program: CompiledProgram, caller: Signature, code: CompiledFunction): Runner | Fault {
  const callee = code.item.signature;
  const transfers = plan(program, caller, code);
  if (transfers instanceof Fault) return transfers;
  if (callee.fixed !== undefined && callee.convention !== C_CONVENTION)
    return new Fault("unsupported", `C calls \`${code.item.name}\`, a variadic function that Rust defines`);
  const [given, wanted] = [callee, caller].map(({ result: type }) => [{ index: 0, type, offset: 0 }]);
  const result = caller.result.size === 0 ? null : { given, wanted };
  return (m, ...args) => {
    const values = callee.params.map((): Value => null);
    const blocks: Pointer[] = [];
    for (const transfer of transfers) {
      const [[from], [to]] = [transfer.given, transfer.wanted];
      if (transfer.indirect === "given") values[to.index] = program.codec(to.type).load(m, args[from.index] as Pointer);
      else if (transfer.indirect === "wanted")
        blocks.push((values[to.index] = onStack(m, [from.type], [args[from.index]])));
      else regroup(m, transfer, args, values);
    }
    if (caller.fixed !== undefined) {
      const rest = onStack(m, caller.params.slice(caller.fixed), args.slice(caller.fixed));
      blocks.push(rest);
      values.push(rest);
    }
    const value = code.run(m, ...values);
    return value === undefined ? later(m, finishing, { result, blocks }) : finish(m, { result, blocks }, value);
  };
}
