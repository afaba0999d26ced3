/**
 * Runs instructions. Most functions of a real program run too seldom to repay being written as JavaScript and compiled by
 * V8, while this one loop is soon optimised for all of them. `lower/instructions.ts` lists the operands.
 */
/* eslint-disable @typescript-eslint/switch-exhaustiveness-check -- `interpret` and `runRare` share the opcodes */
import type { Result } from "../calls/frames";
import type { Machine } from "../machine/machine";
import type { Codec } from "../values/codec";
import type { Tags } from "../values/tags";
import type { Value } from "../values/value";
import type { Bytecode } from "./bytecode";
import type { Operator } from "./emit/operator";
import type { HelperCall } from "./helper-call";
import { Op, type Cases, type Input } from "./lower/instructions";
import type { CallLink } from "./runtime/call-link";
import { tailCall } from "./runtime/calls";
import type { CodecMethod } from "./runtime/codec-method";
import type { Fusion } from "./runtime/fusion";
import { deadLocal } from "./runtime/places";
import {
  allocateAt,
  borrowAt,
  constantAt,
  destroyAt,
  endProtectors,
  enter,
  leave,
  load,
  loadPointer,
  loadUnsigned,
  reborrowWideAt,
  store,
  storeInteger,
  storePointer,
} from "./runtime/sited";

/** Each word has the type that its opcode says, and so may be passed for any. */
type Words = readonly never[];

function get(r: unknown[], input: Input): never {
  return (typeof input === "number" ? r[input] : input.value) as never;
}

function elementOf(list: readonly Value[], index: number): Value {
  return list[index];
}

// V8 has six kinds of array, and would compile the main loop again for each new one. So it is shown them all beforehand.
const samples: Value[][] = [[0], [0.5], [null]];
for (const sample of [...samples]) samples.push(Object.assign(sample.slice(), { length: 2 }));
for (let round = 0; round < 120; round++) elementOf(samples[round % samples.length], 0);

/** The inputs whose count is at `at`. */
function gather(r: unknown[], w: Words, at: number): Value[] {
  const count: number = w[at];
  if (count === 2) return [get(r, w[at + 1]), get(r, w[at + 2])];
  if (count === 3) return [get(r, w[at + 1]), get(r, w[at + 2]), get(r, w[at + 3])];
  const values = new Array<Value>(count);
  for (let index = 0; index < count; index++) values[index] = get(r, w[at + 1 + index]);
  return values;
}

/** Calls with `first` and then those inputs. */
function apply<First, Gives>(
  run: (first: First, ...args: never[]) => Gives,
  first: First,
  r: unknown[],
  w: Words,
  at: number,
): Gives {
  switch (w[at] as number) {
    case 0:
      return run(first);
    case 1:
      return run(first, get(r, w[at + 1]));
    case 2:
      return run(first, get(r, w[at + 1]), get(r, w[at + 2]));
    case 3:
      return run(first, get(r, w[at + 1]), get(r, w[at + 2]), get(r, w[at + 3]));
    case 4:
      return run(first, get(r, w[at + 1]), get(r, w[at + 2]), get(r, w[at + 3]), get(r, w[at + 4]));
    default:
      return run(first, ...(gather(r, w, at) as never[]));
  }
}

function callHelper(m: Machine, first: number, r: unknown[], w: Words, pc: number): unknown {
  const { style, run }: HelperCall = w[pc + 3];
  if (style !== "pure") m.at = first + w[pc + 2];
  if (style === "machine") return apply(run, m as never, r, w, pc + 4);
  const count: number = w[pc + 4];
  if (count === 1) return run(get(r, w[pc + 5]));
  if (count === 2) return run(get(r, w[pc + 5]), get(r, w[pc + 6]));
  if (count === 3) return run(get(r, w[pc + 5]), get(r, w[pc + 6]), get(r, w[pc + 7]));
  return run(...(gather(r, w, pc + 4) as never[]));
}

function variantField(m: Machine, first: number, r: unknown[], w: Words, pc: number): Value {
  const value: readonly Value[] = get(r, w[pc + 3]);
  if (elementOf(value, 0) === w[pc + 4]) return elementOf(value, w[pc + 5]);
  m.at = first + w[pc + 2];
  return (w[pc + 6] as Codec).reinterpret(m, w[pc + 7], value, w[pc + 8]);
}

function offerLoop(m: Machine, r: unknown[], w: Words, pc: number): void {
  const fusion: Fusion = w[pc + 1];
  if (m.fuel <= 0 || --fusion.countdown >= 0) return;
  const count: number = w[pc + 2];
  const slots: unknown[] = [];
  for (let index = 0; index < count; index++) slots.push(r[w[pc + 3 + 2 * index] as number]);
  fusion.repeat(m, slots);
  for (let index = 0; index < count; index++)
    if (w[pc + 4 + 2 * index] === 1) r[w[pc + 3 + 2 * index] as number] = slots[index];
}

/** What `runRare` gives in place of a position. Below these is `SUSPENDED - 1 - label`, for a suspension before a label. */
const GONE = -1;
const SUSPENDED = -2;

/**
 * V8 throws an optimised function away when it first takes a branch that it had not taken before. So the instructions that
 * a run may not meet for a long time are kept out of the main loop. Gives the next position.
 */
function runRare(m: Machine, bytecode: Bytecode, r: unknown[], pc: number, result: Result): number {
  const w = bytecode.words as never[];
  const first = bytecode.firstSite;
  switch (w[pc] as Op) {
    case Op.Receive:
      r[w[pc + 1] as number] = result;
      return pc + 2;
    case Op.RequireLive:
      m.at = first + w[pc + 1];
      if (r[w[pc + 2] as number] === undefined) deadLocal();
      return pc + 3;
    case Op.Assert:
      if (get(r, w[pc + 1]) !== w[pc + 2]) return pc + 5;
      return (w[pc + 3] as number) || bytecode.followFailure(pc + 3);
    case Op.Safepoint:
      if (pc !== bytecode.starts[0]) bytecode.countdown--;
      return m.fuel > (w[pc + 2] === 1 ? 0 : m.floor) ? pc + 3 : SUSPENDED - 1 - w[pc + 1];
    case Op.OfferLoop:
      offerLoop(m, r, w, pc);
      return pc + 3 + 2 * w[pc + 2];
    case Op.Hook:
      return m.stops(first + w[pc + 1]) ? SUSPENDED - 1 - w[pc + 2] : pc + 3;
    case Op.Stand:
      m.fuel -= w[pc + 1];
      m.at = first + w[pc + 2];
      return pc + 3;
    case Op.Suspend:
      return SUSPENDED;
    case Op.TailCall:
      m.fuel -= w[pc + 1];
      tailCall(m, get(r, w[pc + 2]), get(r, w[pc + 3]));
      return GONE;
    case Op.Grow:
      while (r.length < w[pc + 1]) r.push(undefined);
      return pc + 2;
    default:
      throw new Error(`the instruction ${String(w[pc])} cannot be run`);
  }
}

/** Gives the position to go on at. Most functions start with a safepoint that has nothing to do. */
function start(m: Machine, bytecode: Bytecode): number {
  if (--bytecode.countdown < 0) bytecode.code.compile();
  if (bytecode.frameless) return 1;
  enter(m, bytecode.firstSite, bytecode.fusion);
  return bytecode.words[1] === Op.Safepoint && m.fuel > 0 ? 4 : 1;
}

/** Packs the frame, for the reason that `runRare` would give. */
function suspend(m: Machine, { code, shape }: Bytecode, r: unknown[], why: number): undefined {
  return why === GONE ? undefined : m.pack(code, why - SUSPENDED, r.slice(0, shape.packed));
}

function fail(m: Machine, bytecode: Bytecode, r: unknown[], error: unknown): undefined {
  if (bytecode.frameless) throw error;
  m.caught(error);
  return suspend(m, bytecode, r, SUSPENDED);
}

/** Runs a frame with the registers `r` from the position `pc`. `result` is for a frame that waits for a call. */
export function interpret(m: Machine, bytecode: Bytecode, r: unknown[], pc: number, result: Result): Result {
  const w = bytecode.words as never[];
  const n = w as readonly number[];
  const first = bytecode.firstSite;
  try {
    while (pc >= 0) {
      switch (w[pc] as Op) {
        case Op.Enter:
          pc = start(m, bytecode);
          break;
        case Op.Move:
          r[n[pc + 1]] = get(r, w[pc + 2]);
          pc += 3;
          break;
        case Op.Constant:
          r[n[pc + 1]] = constantAt(m, first, n[pc + 2], w[pc + 3]);
          pc += 4;
          break;
        case Op.Element:
          r[n[pc + 1]] = elementOf(get(r, w[pc + 2]), n[pc + 3]);
          pc += 4;
          break;
        case Op.VariantField:
          r[n[pc + 1]] = variantField(m, first, r, w, pc);
          pc += 9;
          break;
        case Op.VariantOf: {
          const value: number | readonly Value[] = get(r, w[pc + 2]);
          r[n[pc + 1]] = typeof value === "number" ? value : elementOf(value, 0);
          pc += 3;
          break;
        }
        case Op.List:
          r[n[pc + 1]] = gather(r, w, pc + 2);
          pc += 3 + n[pc + 2];
          break;
        case Op.Operate: {
          const operator: Operator = w[pc + 3];
          if (operator.canFail) m.at = first + n[pc + 2];
          r[n[pc + 1]] = operator.run(m, get(r, w[pc + 4]), get(r, w[pc + 5]));
          pc += 6;
          break;
        }
        case Op.OperateWithOverflow: {
          const pair = (w[pc + 2] as Operator).run(m, get(r, w[pc + 3]), get(r, w[pc + 4])) as readonly Value[];
          r[n[pc + 1]] = elementOf(pair, 0);
          r[n[pc + 5]] = elementOf(pair, 1);
          pc += 6;
          break;
        }
        case Op.Borrow:
          r[n[pc + 1]] = borrowAt(m, first, n[pc + 2], get(r, w[pc + 3]), get(r, w[pc + 4]), w[pc + 5]);
          pc += 6;
          break;
        case Op.ReborrowWide:
          r[n[pc + 1]] = reborrowWideAt(m, first, n[pc + 2], get(r, w[pc + 3]), w[pc + 4]);
          pc += 5;
          break;
        case Op.Method: {
          const { run, codec }: CodecMethod = w[pc + 3];
          m.at = first + n[pc + 2];
          r[n[pc + 1]] = run.call(codec, m, get(r, w[pc + 4]), n[pc + 5] === 1);
          pc += 6;
          break;
        }
        case Op.Load:
          // prettier-ignore
          r[n[pc + 1]] = load(m, first, n[pc + 2], get(r, w[pc + 3]), get(r, w[pc + 4]), n[pc + 5], get(r, w[pc + 6]), w[pc + 7]);
          pc += 8;
          break;
        case Op.LoadUnsigned:
          // prettier-ignore
          r[n[pc + 1]] = loadUnsigned(m, first, n[pc + 2], get(r, w[pc + 3]), get(r, w[pc + 4]), n[pc + 5], get(r, w[pc + 6]), w[pc + 7]);
          pc += 8;
          break;
        case Op.LoadPointer:
          // prettier-ignore
          r[n[pc + 1]] = loadPointer(m, first, n[pc + 2], get(r, w[pc + 3]), get(r, w[pc + 4]), n[pc + 5], get(r, w[pc + 6]), w[pc + 7]);
          pc += 8;
          break;
        case Op.LoadVariant:
          m.at = first + n[pc + 2];
          r[n[pc + 1]] = (w[pc + 3] as Tags).load(m, get(r, w[pc + 4]), get(r, w[pc + 5]), get(r, w[pc + 6]));
          pc += 7;
          break;
        case Op.Store:
          // prettier-ignore
          store(m, first, n[pc + 1], get(r, w[pc + 2]), get(r, w[pc + 3]), n[pc + 4], get(r, w[pc + 5]), get(r, w[pc + 6]), w[pc + 7]);
          pc += 8;
          break;
        case Op.StoreInteger:
          // prettier-ignore
          storeInteger(m, first, n[pc + 1], get(r, w[pc + 2]), get(r, w[pc + 3]), n[pc + 4], get(r, w[pc + 5]), get(r, w[pc + 6]));
          pc += 7;
          break;
        case Op.StorePointer:
          // prettier-ignore
          storePointer(m, first, n[pc + 1], get(r, w[pc + 2]), get(r, w[pc + 3]), n[pc + 4], get(r, w[pc + 5]), get(r, w[pc + 6]));
          pc += 7;
          break;
        case Op.Allocate:
          r[n[pc + 1]] = allocateAt(m, first, n[pc + 2], n[pc + 3], n[pc + 4]);
          pc += 5;
          break;
        case Op.Destroy:
          r[n[pc + 1]] = destroyAt(m, first, n[pc + 2], get(r, w[pc + 3]));
          pc += 4;
          break;
        case Op.Helper:
          r[n[pc + 1]] = callHelper(m, first, r, w, pc);
          pc += 5 + n[pc + 4];
          break;
        case Op.Intrinsic:
          m.at = first + n[pc + 2];
          r[n[pc + 1]] = apply((get(r, w[pc + 3]) as CallLink).run, m, r, w, pc + 4);
          pc += 5 + n[pc + 4];
          break;
        case Op.Call: {
          const link: CallLink = get(r, w[pc + 3]);
          const callee = link.interpreted as Bytecode | null;
          const count = n[pc + 4];
          m.fuel -= n[pc + 2];
          m.at = first + n[pc + 1];
          let value: Result;
          if (callee === null || callee.parameters.length !== count) {
            const { run } = link;
            if (count === 1) value = run(m, get(r, w[pc + 5]));
            else if (count === 2) value = run(m, get(r, w[pc + 5]), get(r, w[pc + 6]));
            else value = apply(run, m, r, w, pc + 4);
          } else {
            const { parameters } = callee;
            const registers = callee.emptyFrame.slice();
            for (let index = 0; index < count; index++) registers[parameters[index]] = get(r, w[pc + 5 + index]);
            value = interpret(m, callee, registers, 0, undefined);
          }
          // This does the work of the `Receive` that follows.
          const isSuspended = value === undefined;
          const next = pc + 7 + count;
          const register = n[next - 1];
          const old = r[register];
          r[register] = isSuspended ? old : value;
          pc = isSuspended ? SUSPENDED : next;
          break;
        }
        case Op.Jump:
          m.fuel -= n[pc + 1];
          pc = n[pc + 2] || bytecode.followJump(pc + 2);
          break;
        case Op.Switch: {
          const at = pc + 5 + 2 * (w[pc + 2] as Cases).armOf(get(r, w[pc + 1]));
          const arms = w[pc + 3] as Uint32Array | null;
          if (arms !== null) arms[n[at + 1]]++;
          pc = n[at] || bytecode.followArm(at, n[pc + 4]);
          break;
        }
        case Op.EndProtectors:
          endProtectors(m, first, n[pc + 1]);
          pc += 2;
          break;
        case Op.Return:
          return leave(m, n[pc + 1], get(r, w[pc + 2]));
        case Op.ReturnFromLeaf:
          m.fuel -= n[pc + 1];
          return bytecode.frameless ? get(r, w[pc + 2]) : m.leaveLeaf(get(r, w[pc + 2]));
        default:
          pc = runRare(m, bytecode, r, pc, result);
      }
    }
  } catch (error) {
    return fail(m, bytecode, r, error);
  }
  return suspend(m, bytecode, r, pc);
}
