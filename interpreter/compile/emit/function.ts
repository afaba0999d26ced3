/** The frame around a function's blocks. `calls/frames.ts` explains the protocol that it follows. */
import { Blocks } from "./blocks";
import type { EmittedFunction, Variant } from "./context";
import { Emitter } from "./emitter";
import { locateLocal, needMemory, writeMemory } from "./places";
import { structOf } from "./rvalues";
import type { Js } from "./source";
import { allocateLocal } from "./statements";

/** Names the parameters, and writes what gives the locals their first state. */
function emitEntry(e: Emitter): Js[] {
  const { locals, argumentCount, spread } = e.body;
  const { plan, flow } = e.analysis;
  const parameters: Js[] = [];
  locals.forEach(({ type }, local) => {
    const storage = plan.storage[local];
    if (local === 0 || local > argumentCount) {
      if (!plan.alwaysLive[local] && local !== 0) return;
      if (storage === "memory" && type.sized) allocateLocal(e, local);
      else if (storage === "variable" && flow.checked[local]) e.line(`l${local} = false;`);
      return;
    }
    let value = storage === "variable" ? `l${local}` : `a${local}`;
    if (local === spread && type.kind === "struct") {
      const fields = type.fields.map((_, index) => `p${index}`);
      parameters.push(...fields);
      value = structOf(type, fields);
      if (storage === "variable") e.line(`l${local} = ${value};`);
    } else parameters.push(value);
    if (storage !== "memory") return;
    if (!type.sized) return e.line(`l${local} = ${e.call("unsizedLocal", "m", e.constant(type), value)};`);
    allocateLocal(e, local);
    writeMemory(e, needMemory(locateLocal(e, local)), value);
  });
  return parameters;
}

export interface Emitted extends Pick<Emitter, "captures" | "constantCount"> {
  /** The body of a function that gives the compiled one. */
  readonly source: string;
  readonly helpers: string[];
}

/** What starts a function or resumes it, as far as the variant does either. */
function prologue(e: Emitter, entry: string, slots: readonly Js[], startsAtOnce: boolean): string {
  const fusion = e.counts && e.variant !== "resumed" ? e.capture("fusion", e.code.item, null) : "null";
  const enter = e.variant === "resumed" ? "" : e.pure("enter", "m", "S", fusion);
  if (e.variant === "fast") return startsAtOnce ? `if (${enter}) { pc = -1; break run; }\n` : `${enter};\n${entry}`;
  const unpack = slots.map((name, index) => `${name} = r[${index}];`).join(" ");
  const resume = `r = m.resuming; m.resuming = null; pc = r.label; r = r.values;\n${unpack}\nr = m.takeResult();\n`;
  return e.variant === "resumed" ? resume : `if (m.resuming === null) {\n${enter};\n${entry}} else {\n${resume}}\n`;
}

export function emitFunction(code: EmittedFunction, variant: Variant, hooked: ReadonlySet<number> | null): Emitted {
  const e = new Emitter(code, variant, hooked);
  const parameters = variant === "resumed" ? [] : emitEntry(e);
  const entry = e.text;
  const blocks = new Blocks(e);
  e.text = "";
  blocks.emitAll();

  const slots = variant === "full" ? code.analysis.slots : code.analysis.slots.slice(0, e.analysis.fastSlots);
  const temporaries = Array.from({ length: e.temporaries }, (_, index) => `t${index}`);
  const variables = [...code.analysis.slots, ...e.halves, ...temporaries].join(", ");
  // Nothing can stop such a function or look at its frame, and without one it is small enough for V8 to inline.
  const frameless = variant === "fast" && e.analysis.isLeaf && !e.needsFrame;
  const body = frameless
    ? `var pc = 0, ${variables};\n${entry}${e.text.replaceAll("m.leaveLeaf", "")}`
    : `var pc = 0, r, ${variables};
run: try {
${prologue(e, entry, slots, blocks.startsAtOnce)}${e.text}} catch (error) { m.caught(error); }
return m.pack(code, pc, [${slots.join(", ")}]);`;
  const source = `"use strict";\nreturn (function f${code.item.index}(${["m", ...parameters].join(", ")}) {\n${body}\n});`;
  return { source, helpers: [...e.helpers], captures: e.captures, constantCount: e.constantCount };
}
