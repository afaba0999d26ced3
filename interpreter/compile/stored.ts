/**
 * A function's instructions as text for the code cache. The first line is JSON. In it, each object among the words is a
 * negative number, which says on which of the later lines its descriptor is.
 */
import type { Outline } from "../analysis/function";
import { MissingItem } from "../ir/error";
import { present } from "../ir/present";
import { mixedArray, type Bytecode } from "./bytecode";
import type { FrameShape, Instructions } from "./lower/context";
import { literal, Literal } from "./lower/instructions";
import type { CompiledProgram } from "./program";

type Head = [
  siteCount: number,
  labelSites: readonly number[],
  fastLabels: number,
  turnsAtEntry: boolean,
  shape: FrameShape,
  starts: number[],
  words: (number | null | [number | null | boolean])[],
];

/** Marks the line of a `Literal`. */
const INPUT = "=";

function isPlainJson(value: unknown): boolean {
  return value === null || typeof value === "boolean" || (Number.isInteger(value) && !Object.is(value, -0));
}

export function writeInstructions(program: CompiledProgram, { code, shape, starts, words }: Bytecode): string {
  const { descriptors } = program;
  let [lines, count] = ["", 0];
  const numbers = words.map((word) => {
    if (typeof word === "number" || word === null) return word;
    if (!(word instanceof Literal)) lines += `\n${descriptors.lineOf(word, present(program.describe(word)))}`;
    else if (word.descriptor !== null) lines += `\n${INPUT}${descriptors.lineOf(word.value, word.descriptor)}`;
    else if (isPlainJson(word.value)) return [word.value];
    else lines += `\n${INPUT}${descriptors.write(["itself", word.value])}`;
    return -++count;
  });
  const { siteCount, labelSites, fastLabels, turnsAtEntry } = code.outline;
  return JSON.stringify([siteCount, labelSites, fastLabels, turnsAtEntry, shape, starts, numbers]) + lines;
}

export class StoredInstructions {
  readonly outline: Outline;
  private readonly head: Head;
  private readonly lines: string[];

  constructor(text: string) {
    this.lines = text.split("\n");
    const head = (this.head = JSON.parse(this.lines[0]) as Head);
    this.outline = { siteCount: head[0], labelSites: head[1], fastLabels: head[2], turnsAtEntry: head[3] };
  }

  /** Makes its objects. Null if one of them names an item that this program lacks. */
  link(program: CompiledProgram): (Instructions & { shape: FrameShape }) | null {
    const stored = this.head[6];
    const words = mixedArray();
    try {
      for (let at = 0; at < stored.length; at++) {
        const word = stored[at];
        if (typeof word === "number") words.push(word >= 0 ? word : objectOf(program, this.lines[-word]));
        else words.push(word === null ? null : literal(word[0]));
      }
    } catch (error) {
      if (error instanceof MissingItem) return null;
      throw error;
    }
    return { shape: this.head[4], starts: this.head[5], words };
  }
}

function objectOf(program: CompiledProgram, line: string): unknown {
  if (!line.startsWith(INPUT)) return program.captured(program.descriptors.read(line));
  const descriptor = program.descriptors.read(line.slice(INPUT.length));
  return descriptor[0] === "itself"
    ? new Literal(descriptor[1])
    : new Literal(program.captured(descriptor), descriptor);
}
