/** Telling apart variables of one name, where the debugger shows those of several frames side by side. */
import type { Code } from "../calls/code";
import { CodeFrame } from "../calls/frames";
import type { Machine } from "../machine/machine";
import { ownFrames, variablesAt, type Labels } from "./holders";

/** The last part of its path, without generic arguments. */
function functionName({ item }: Code): string {
  let name = item.name.replaceAll("->", "");
  while (/<[^<>]*>/.test(name)) name = name.replace(/<[^<>]*>/g, "");
  return (name.split("::").findLast((part) => part !== "") ?? item.name).replace(/^\{(\w+)#\d+\}$/, "{$1}");
}

/** A name that only one frame has stands alone. Others are `add::total`, and `walk#2::node` in the next frame of that name. */
export class FrameLabels implements Labels {
  /** For each name, its frames from the innermost on. */
  private readonly frames = new Map<string, CodeFrame[]>();
  private readonly functions = new Map<CodeFrame, string>();
  private readonly running = new Set<Code>();

  constructor(m: Machine) {
    const counts = new Map<string, number>();
    for (const frame of ownFrames(m)) {
      const own = functionName(frame.code);
      const count = (counts.get(own) ?? 0) + 1;
      counts.set(own, count);
      this.functions.set(frame, count === 1 ? own : `${own}#${count}`);
      this.running.add(frame.code);
      for (const name of new Set(variablesAt(m.program.sites[frame.site]).map((variable) => variable.name))) {
        if (!this.frames.has(name)) this.frames.set(name, []);
        this.frames.get(name)?.push(frame);
      }
    }
  }

  label(owner: CodeFrame | Code, name: string): string {
    if (name.startsWith("{")) return name;
    const frames = this.frames.get(name.replace(/ \(.*/, "")) ?? [];
    const own = owner instanceof CodeFrame ? this.functions.get(owner) : undefined;
    if (own !== undefined) return frames.length > 1 ? `${own}::${name}` : name;
    // It is a variable of another moment, perhaps of a call that has returned.
    const code = owner instanceof CodeFrame ? owner.code : owner;
    const isPlain = this.running.has(code) && frames.every((frame) => frame.code === code);
    return isPlain ? name : `${functionName(code)}::${name}`;
  }
}
