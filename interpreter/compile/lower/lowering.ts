/** Writes instructions for one function: its registers, and a method for each shape of instruction. */
import type { FunctionAnalysis } from "../../analysis/function";
import type { Body } from "../../ir/body";
import { present } from "../../ir/present";
import type { Type } from "../../ir/types";
import type { CodecMethodName, Descriptor, OperatorArguments } from "../descriptor";
import type { Operator } from "../emit/operator";
import type { Helper } from "../runtime";
import type { Hooks, Instructions, LoweredFunction, LoweredProgram } from "./context";
import { Literal, NULL, Op, type Input } from "./instructions";

/** An input that is worked out only where it is needed, since that may fail. */
export type Lazy = Input | (() => Input);

/** Few statements need more, and those ask for them. */
const TEMPORARIES = 4;

export class Lowering {
  readonly program: LoweredProgram;
  readonly body: Body;
  readonly analysis: FunctionAnalysis;
  readonly words: unknown[];
  /** Variables whose references were checked since memory was last freed. */
  readonly fresh = new Set<number>();
  /** Something that has been lowered can fail or be observed. */
  needsFrame = false;
  /** A switch has been lowered, whose arms may yet have to be. */
  branches = false;
  /** The statement that is being lowered. */
  site = 0;
  /** The first register after the slots and the second halves of split pairs. */
  private readonly firstTemporary: number;
  /** The registers of those halves, by local. */
  private readonly flags = new Map<number, number>();
  private nextTemporary = 0;
  private capacity = 0;
  /** The position of the last instruction's result, while nothing has followed it. */
  private lastResult = -1;

  constructor(
    readonly code: LoweredFunction,
    readonly hooks: Hooks,
    readonly instructions: Instructions,
  ) {
    this.program = code.program;
    this.body = code.item.body;
    this.analysis = code.analysis;
    this.words = instructions.words;
    let next = this.analysis.slotCount;
    for (let local = 0; local < this.body.locals.length; local++)
      if (this.isSplit(local)) this.flags.set(local, next++);
    this.firstTemporary = next;
  }

  /** Arguments that are not variables arrive in temporaries, so there is one for each. */
  get frameSize(): number {
    const { locals, argumentCount, spread } = this.body;
    const tuple = spread === null ? null : locals[spread].type;
    return this.firstTemporary + TEMPORARIES + argumentCount + (tuple?.kind === "struct" ? tuple.fields.length : 0);
  }

  /** Whether the local is a result with an overflow flag, which has a register for each. */
  isSplit(local: number): boolean {
    return this.hooks === "none" && this.analysis.plan.splittable[local] === 1 && this.analysis.brief[local] === 1;
  }

  register(local: number): number {
    return this.analysis.slotOf[local];
  }

  flagOf(local: number): number {
    return present(this.flags.get(local));
  }

  /** No temporary outlasts its statement. */
  startStatement(site: number): void {
    this.site = site;
    this.nextTemporary = this.firstTemporary;
    this.capacity = this.frameSize;
    this.lastResult = -1;
  }

  /** Makes the next instruction the place of a label. */
  mark(label: number): void {
    this.instructions.starts[label] ||= this.words.length;
  }

  temporary(): number {
    if (this.nextTemporary === this.capacity)
      this.emit(Op.Grow, (this.capacity += this.capacity - this.firstTemporary));
    return this.nextTemporary++;
  }

  get(input: Lazy): Input {
    return typeof input === "function" ? input() : input;
  }

  /** An instruction without a result. */
  emit(op: Op, ...operands: unknown[]): void {
    const { words } = this;
    words.push(op);
    for (let index = 0; index < operands.length; index++) words.push(operands[index]);
    this.lastResult = -1;
  }

  /** Starts an instruction with a result. The caller adds the other operands. */
  private start(op: Op): number {
    const result = this.temporary();
    this.lastResult = this.words.push(op, result) - 1;
    return result;
  }

  /** An instruction that cannot fail. */
  compute(op: Op, ...operands: unknown[]): number {
    const result = this.start(op);
    for (let index = 0; index < operands.length; index++) this.words.push(operands[index]);
    return result;
  }

  /** An instruction that can fail or be observed, and so notes its site. */
  sited(op: Op, ...operands: unknown[]): number {
    const result = this.start(op);
    this.needsFrame = true;
    this.words.push(this.site);
    for (let index = 0; index < operands.length; index++) this.words.push(operands[index]);
    return result;
  }

  /** The same without a result. */
  effect(op: Op, ...operands: unknown[]): void {
    this.needsFrame = true;
    this.emit(op, this.site);
    for (let index = 0; index < operands.length; index++) this.words.push(operands[index]);
  }

  /** Adds a count and that many inputs to the last instruction. */
  append(inputs: readonly Input[]): void {
    this.words.push(inputs.length);
    for (let index = 0; index < inputs.length; index++) this.words.push(inputs[index]);
  }

  /** This must be the last use of the input, whose own instruction may then write to the register. */
  move(register: number, input: Input): void {
    if (this.lastResult < 0 || this.words[this.lastResult] !== input) return this.emit(Op.Move, register, input);
    this.words[this.lastResult] = register;
    this.lastResult = -1;
  }

  element(list: Lazy, index: number): Input {
    return this.compute(Op.Element, this.get(list), index);
  }

  list(inputs: readonly Input[]): Input {
    const result = this.start(Op.List);
    this.append(inputs);
    return result;
  }

  capture(...descriptor: Descriptor): unknown {
    return this.program.captured(descriptor);
  }

  /** The same as an input. */
  captureInput(...descriptor: Descriptor): Literal {
    return new Literal(this.program.captured(descriptor), descriptor);
  }

  codec(type: Type): unknown {
    return this.capture("codec", type);
  }

  private helper(call: unknown, args: readonly Lazy[]): Input {
    const inputs = args.map((arg) => this.get(arg));
    const result = this.compute(Op.Helper, this.site, call);
    this.append(inputs);
    return result;
  }

  /** A call of a helper that takes the machine first. */
  call(helper: Helper, ...args: Lazy[]): Input {
    this.needsFrame = true;
    return this.helper(this.capture("helper", helper, "machine"), args);
  }

  /** A call of a helper that can fail, but does not take the machine. */
  attempt(helper: Helper, ...args: Lazy[]): Input {
    this.needsFrame = true;
    return this.helper(this.capture("helper", helper, "fallible"), args);
  }

  pure(helper: Helper, ...args: Lazy[]): Input {
    return this.helper(this.capture("helper", helper, "pure"), args);
  }

  operate(operation: OperatorArguments, left: Input, right: Input = NULL): Input {
    const operator = this.capture("operator", ...operation) as Operator;
    this.needsFrame ||= operator.canFail;
    return this.compute(Op.Operate, this.site, operator, left, right);
  }

  method(type: Type, name: CodecMethodName, input: Input, protect = false): Input {
    return this.sited(Op.Method, this.capture("method", type, name), input, +protect);
  }

  /** Validates a value that was not read from memory. */
  check(type: Type, input: Input): Input {
    return this.program.codec(type).constrained ? this.method(type, "check", input) : input;
  }

  /** Makes sure that a value about to be computed with is no garbage, which it can be only without validation. */
  force(type: Type, input: Lazy): Input {
    if (this.program.options.validation !== "off" || type.size === 0) return this.get(input);
    return this.call("force", this.captureInput("codec", type), input);
  }

  /** Reads a `type` from the bytes of a value of another. */
  reinterpret(type: Type, from: Type, input: Input): Input {
    return this.call("reinterpret", this.captureInput("codec", type), this.captureInput("codec", from), input);
  }
}
