/** The scopes of a frame, and the tree under them. */
import type { DebugProtocol } from "@vscode/debugprotocol";
import {
  attempt,
  isSettable,
  staticsOf,
  type Binding,
  type Entry,
  type Locals,
  type Task,
} from "../../../interpreter/debug";
import type { VariableMenuContext } from "../../protocol/debug";
import { check } from "../arguments";
import type { StopState } from "../stop-state";
import type { Target } from "../target";
import { referenceTo } from "./memory";

const ROW_ROOM = 100;
/** For a client that asks for no page, the rest goes under one more row. */
const PAGE = 1000;
const MOST_ROWS = 100_000;

function isLive({ read }: Binding): boolean {
  return attempt(
    () => (read().requirePresent(), true),
    () => false,
  );
}

/** What a variable and the result of an expression have in common. */
export function describe(stopState: StopState, entry: Entry, locals: Locals | undefined) {
  const { type, named, indexed, held, datum } = entry;
  const others = indexed && named?.();
  return {
    type,
    variablesReference: named || indexed ? stopState.containers.add({ entry, locals, shown: new Map() }) : 0,
    indexedVariables: indexed && Math.min(indexed.count, 2 ** 31 - 1),
    namedVariables: Array.isArray(others) ? others.length : undefined,
    memoryReference: referenceTo(stopState, held?.pointer ?? datum?.home),
  };
}

function hintOf({ datum }: Entry): DebugProtocol.VariablePresentationHint | undefined {
  if (datum === undefined) return { kind: "virtual", attributes: ["readOnly"] };
  return isSettable(datum) ? undefined : { attributes: ["readOnly"] };
}

function variableOf(
  stopState: StopState,
  entry: Entry,
  locals: Locals | undefined,
  value: string,
): DebugProtocol.Variable {
  const { name, path, location, datum, held, allocation } = entry;
  const reference = location && stopState.locations.add(location);
  const context: VariableMenuContext | undefined = held ? "pointer" : datum?.home || allocation ? "memory" : undefined;
  return {
    name,
    value,
    evaluateName: path,
    ...describe(stopState, entry, locals),
    ...(datum ? { declarationLocationReference: reference } : { valueLocationReference: reference }),
    presentationHint: hintOf(entry),
    ...(context && { __vscodeVariableMenuContext: context }),
  };
}

function itemsOf({ indexed }: Entry, start: number, count: number | undefined): Entry[] {
  if (indexed === undefined) return [];
  if (count) return indexed.slice(start, Math.min(count, MOST_ROWS));
  const from = start + PAGE;
  const rest = {
    count: indexed.count - from,
    slice: (first: number, most: number) => indexed.slice(from + first, most),
  };
  return [
    ...indexed.slice(start, PAGE),
    ...(rest.count > 0 ? [{ name: "…", value: () => `${rest.count} more`, indexed: rest }] : []),
  ];
}

export const variableRequests = {
  scopes(target: Target, { frameId }: DebugProtocol.ScopesArguments): DebugProtocol.ScopesResponse["body"] {
    const stopState = target.stopped();
    const locals = stopState.frames.get(frameId);
    const { m, thread, frame } = locals;
    const { entries } = stopState;
    const scope = (name: string, named: Entry["named"]): DebugProtocol.Scope => {
      const variablesReference = stopState.containers.add({
        entry: { name, value: () => "", named },
        locals,
        shown: new Map(),
      });
      return { name, variablesReference, expensive: false };
    };
    const rows = (bindings: Binding[]): Entry[] => bindings.map((binding) => entries.binding(binding));
    const isIr = target.debuggee.lines.isIr(frame.code.item);
    const { crate } = frame.code.item;
    const statics = staticsOf(m, thread, (global) => global.crate?.origin !== "std" || global.crate === crate);
    function* borrowed(): Task<Entry[]> {
      yield* entries.borrows.prepare();
      return distinct([...entries.borrows.survey.allocationsOf(locals)].map((one) => entries.allocation(one)));
    }
    return {
      scopes: [
        {
          ...scope("Locals", () =>
            rows([...locals.variables(), ...(isIr ? locals.numbered(true).filter(isLive) : [])]),
          ),
          presentationHint: "locals",
        },
        scope(m.options.borrows === "tree" ? "Borrow Trees" : "Borrow Stacks", borrowed),
        ...(statics.length > 0 ? [scope("Statics", () => distinct(rows(statics)))] : []),
      ],
    };
  },

  *variables(target: Target, args: DebugProtocol.VariablesArguments): Task<DebugProtocol.VariablesResponse["body"]> {
    const { variablesReference, filter, start, count, format } = check(args, { start: "number?", count: "number?" });
    const stopState = target.stopped();
    const { entry, locals, shown } = stopState.containers.get(variablesReference);
    const first = Math.max(start ?? 0, 0);
    const pending = (filter === "indexed" ? undefined : entry.named?.()) ?? [];
    const named = Array.isArray(pending) ? pending : yield* pending;
    const items = filter === "named" ? [] : itemsOf(entry, first, count);
    const skipped = filter === "named" ? 0 : (entry.indexed?.count ?? 0);
    const children = [
      ...items,
      ...named.slice(Math.max(first - skipped, 0), count ? Math.max(first + count - skipped, 0) : undefined),
    ];
    for (const child of children) shown.set(child.name, child);
    const variables: DebugProtocol.Variable[] = [];
    for (const child of children) {
      const value = yield* stopState.texts.render({ room: ROW_ROOM, hex: format?.hex }, child.value);
      variables.push(variableOf(stopState, child, locals, value));
    }
    return { variables };
  },

  locations(
    target: Target,
    { locationReference }: DebugProtocol.LocationsArguments,
  ): DebugProtocol.LocationsResponse["body"] {
    return target.client.place(target.stopped().locations.get(locationReference));
  },
};

/** Clients tell rows apart by their names. */
function distinct(entries: Entry[]): Entry[] {
  const counts = new Map<string, number>();
  return entries.map((entry) => {
    const count = (counts.get(entry.name) ?? 0) + 1;
    counts.set(entry.name, count);
    return count === 1 ? entry : { ...entry, name: `${entry.name} #${count}` };
  });
}
