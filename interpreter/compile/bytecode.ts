/** The instructions of one function, with or without hooks. They grow as the run gets to new places. */
import type { Result } from "../calls/frames";
import type { Machine } from "../machine/machine";
import type { Runner } from "../machine/program";
import type { Value } from "../values/value";
import type { CompiledFunction } from "./code";
import { interpret } from "./interpret";
import { lowerFailure } from "./lower/blocks";
import type { FrameShape, Hooks, Instructions } from "./lower/context";
import { lowerArm, lowerEntry, lowerLabel } from "./lower/function";
import { Lowering } from "./lower/lowering";
import type { Fusion } from "./runtime/fusion";

/** A count that is never reached, and is still a small integer. */
export const NEVER = 2 ** 30;

/** An array that V8 already knows to hold any kind of value, so that all code that reads such arrays sees one kind. */
export function mixedArray(): unknown[] {
  const array: unknown[] = [null];
  array.pop();
  return array;
}

const emptyFrames: unknown[][] = [];
const LARGEST_SHARED_FRAME = 256;

function emptyFrame(size: number): unknown[] {
  const make = (): unknown[] => {
    const frame = mixedArray();
    while (frame.length < size) frame.push(undefined);
    return frame;
  };
  return size > LARGEST_SHARED_FRAME ? make() : (emptyFrames[size] ??= make());
}

export class Bytecode implements Instructions {
  readonly words: unknown[];
  readonly starts: number[];
  readonly shape: FrameShape;
  readonly firstSite: number;
  readonly parameters: readonly number[];
  readonly frameless: boolean;
  /** What each call copies for its registers. */
  readonly emptyFrame: unknown[];
  readonly fusion: Fusion | null;
  /** The calls and rounds that are left before the function is written as JavaScript. */
  countdown: number;
  private lowering: Lowering | null = null;
  private runner: Runner | null = null;

  /** `stored` is what an earlier run had lowered, which spares reading the body. */
  constructor(
    readonly code: CompiledFunction,
    private readonly hooks: Hooks,
    stored: (Instructions & { shape: FrameShape }) | null,
  ) {
    const { program } = code;
    this.words = stored?.words ?? mixedArray();
    this.starts = stored?.starts ?? code.outline.labelSites.map(() => 0);
    this.shape = stored?.shape ?? this.lowerEntry();
    this.firstSite = code.firstSite;
    this.parameters = this.shape.parameters;
    this.frameless = this.shape.frameless;
    this.emptyFrame = emptyFrame(this.shape.size);
    this.fusion = program.fuses && !this.frameless ? code.fusion(null) : null;
    this.countdown = hooks === "none" ? program.compileAfter : NEVER;
    if (stored === null && hooks === "none") code.keepInstructions();
  }

  private lowerEntry(): FrameShape {
    const l = (this.lowering = new Lowering(this.code, this.hooks, this));
    const parameters = lowerEntry(l);
    const { isLeaf, fastSlots, slotCount } = l.analysis;
    const isPlain = this.hooks === "none";
    // A leaf without branches has been lowered whole.
    const frameless = isPlain && isLeaf && !l.needsFrame && !l.branches;
    return { size: l.frameSize, packed: isPlain ? fastSlots : slotCount, parameters, frameless };
  }

  /** Adds a piece and gives its position. If that fails, as over malformed IR, nothing of the piece stays. */
  private extend(lower: (l: Lowering) => void): number {
    const position = this.words.length;
    const l = (this.lowering ??= new Lowering(this.code, this.hooks, this));
    l.fresh.clear();
    try {
      lower(l);
    } catch (error) {
      this.words.length = position;
      this.starts.forEach((start, label) => start >= position && (this.starts[label] = 0));
      throw error;
    }
    if (this.hooks === "none") this.code.keepInstructions();
    return position;
  }

  startOf(label: number): number {
    return this.starts[label] || this.extend((l) => lowerLabel(l, label));
  }

  // Each of these fills in the position at `at`, from the words beside it.

  followJump(at: number): number {
    return (this.words[at] = this.startOf(this.words[at + 1] as number));
  }

  followArm(at: number, from: number): number {
    return (this.words[at] = this.extend((l) => lowerArm(l, from, this.words[at + 1] as number)));
  }

  followFailure(at: number): number {
    return (this.words[at] = this.extend((l) => lowerFailure(l, this.words[at + 1] as number)));
  }

  get run(): Runner {
    return (this.runner ??= (m, ...args) => this.call(m, args));
  }

  private call(m: Machine, args: readonly Value[]): Result {
    const { parameters } = this;
    const registers = this.emptyFrame.slice();
    for (let index = 0; index < parameters.length; index++) registers[parameters[index]] = args[index];
    return interpret(m, this, registers, 0, undefined);
  }

  resume(m: Machine, label: number, values: readonly unknown[]): Result {
    const registers = this.emptyFrame.slice();
    const count = Math.min(values.length, this.shape.packed);
    for (let index = 0; index < count; index++) registers[index] = values[index];
    return interpret(m, this, registers, this.startOf(label), m.takeResult());
  }
}
