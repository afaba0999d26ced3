/** Setting a value, which alters the run from the current moment on. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import { alterationOf, Refusal, slotOf, writeAltered, type Entry, type Locals } from "../../../interpreter/debug";
import { check } from "../arguments";
import type { Target } from "../target";
import { describe } from "./variables";

type Body = DebugProtocol.SetVariableResponse["body"];

function set(target: Target, entry: Entry, locals: Locals | undefined, text: string, hex: boolean | undefined): Body {
  const { debuggee } = target;
  const { datum, path = entry.name } = entry;
  if (datum === undefined) throw new Refusal(`\`${path}\` is not a variable, field or element that has a value now.`);
  const alteration = alterationOf(debuggee, datum, path, text, locals);
  target.alter(alteration);
  // A local without memory is shown from a copy, and the client may still open the rows that it has.
  const stopState = target.stopped();
  for (const shown of [datum, ...[...stopState.containers.all].flatMap((container) => container.entry.datum ?? [])]) {
    if (JSON.stringify(slotOf(shown)) === JSON.stringify(alteration.target))
      writeAltered(debuggee.m, shown.store, alteration.offset, alteration);
  }
  return { value: entry.value({ room: 100, hex }), ...describe(stopState, entry, locals) };
}

export const settingRequests = {
  setVariable(target: Target, args: DebugProtocol.SetVariableArguments): Body {
    const { variablesReference, name, value, format } = check(args, { value: "string" });
    const { entry, locals } = target.stopped().subject({ variablesReference, name });
    return set(target, entry, locals, value, format?.hex);
  },

  setExpression(target: Target, args: DebugProtocol.SetExpressionArguments): Body {
    const { expression, frameId, value, format } = check(args, { value: "string" });
    const { entry, locals } = target.stopped().subject({ expression, frameId });
    return set(target, entry, locals, value, format?.hex);
  },
};
