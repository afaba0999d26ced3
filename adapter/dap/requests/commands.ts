/** The console's commands, which give any editor what VS Code has views and menus for. */
import {
  dump,
  positionOf,
  rangeName,
  Refusal,
  rowName,
  rowText,
  TimelineReader,
  type Entry,
  type Task,
} from "../../../interpreter/debug";
import { suggestion } from "../../../runner/options";
import { shownPath } from "../../../runner/report/paths";
import type { RelatedRole, TimelineEvent } from "../../protocol/debug";
import { TimelineWindow } from "../../protocol/timeline";
import type { Target } from "../target";
import { summaryOf } from "./borrows";
import { breakWhen } from "./breakpoints";
import { memoryAt } from "./memory";
import { goTo } from "./motion";

interface Command {
  readonly takes: string;
  readonly help: string;
  run(target: Target, rest: string, frameId: number | undefined): string[] | Task<string[]>;
}

const MOST_EVENTS = 60;

/** Of an expression, or of `alloc17`. */
function entryOf(target: Target, expression: string, frameId: number | undefined): Entry {
  const stopState = target.stopped();
  const memory = /^alloc\d/.test(expression) ? memoryAt(stopState, expression) : undefined;
  return memory ? stopState.entries.allocation(memory.allocation) : stopState.subject({ expression, frameId }).entry;
}

function* borrows(target: Target, rest: string, frameId: number | undefined): Task<string[]> {
  const stopState = target.stopped();
  yield* stopState.entries.borrows.prepare();
  const { allocation, ranges, moreRanges, model } = stopState.entries.borrows.state(
    stopState.allocationOf(entryOf(target, rest, frameId)),
  );
  if (ranges.length === 0) return [`${allocation.name} ${allocation.freed ? "is freed" : "has no borrow state"}`];
  const lines = ranges.flatMap((range) => [
    `${allocation.name}, ${rangeName(range)}${model === "stacked" ? ", from the bottom up" : ""}:`,
    ...range.rows.map((row) => `${"  ".repeat(row.depth + 1)}${rowName(row)}: ${rowText(row)}`),
    ...range.lost.map((row) => `  ${rowName(row)}: invalidated (tag ${row.tag?.id})`),
  ]);
  return moreRanges > 0 ? [...lines, `… ${moreRanges} more ranges`] : lines;
}

function* history(target: Target, rest: string, frameId: number | undefined): Task<string[]> {
  const { debuggee } = target;
  const stopState = target.stopped();
  const entry = entryOf(target, rest, frameId);
  const id = entry.held && entry.held.pointer.tag.id > 0 ? entry.held.pointer.tag.id : undefined;
  const reader = new TimelineReader(
    debuggee,
    summaryOf(target, stopState.allocationOf(entry)),
    stopState.entries.borrows,
    id,
  );
  const [window, wanted] = [new TimelineWindow(), { earlier: MOST_EVENTS, later: MOST_EVENTS }];
  const now = positionOf(debuggee.player.now);
  for (let next = window.next(now, wanted); next !== undefined; next = window.next(now, wanted)) {
    const page = yield* next.from === undefined ? reader.pageBefore(next.before) : reader.pageFrom(next.from);
    const hasCreation = page.events.some(({ kind, tag }) => kind === "created" && tag === id);
    window.add({ ...page, isFirst: page.isFirst || hasCreation });
    debuggee.progress(window.searched);
  }
  const { tags, events: all } = window.timeline;
  const events = all.filter(({ kind, tag }) => kind !== "fatal" || id === undefined || tag === id);
  const first = Math.max(Math.min(window.count("earlier", now) - MOST_EVENTS / 2, events.length - MOST_EVENTS), 0);
  const names = new Map(tags.map((tag) => [tag.id, tag.name]));
  const line = ({ kind, tag, start, end, permission, detail, location }: TimelineEvent): string => {
    const place = location ? `${shownPath(location.file, target.opening.folder)}:${location.line}: ` : "";
    const who = tag === undefined ? "" : `\`${names.get(tag)}\` (tag ${tag}) `;
    const what = kind === "read" ? "reads" : kind === "write" ? "writes" : kind === "freed" ? "frees" : `is ${kind}:`;
    if (kind === "fatal") return `${place}${detail}`;
    return `${place}${who}${what} bytes ${start}..${end}${permission ? `, ${permission}` : ""}${detail === kind ? "" : `, ${detail}`}`;
  };
  return [
    ...(first > 0 || window.lacks("earlier") ? ["… earlier events"] : []),
    ...events.slice(first, first + MOST_EVENTS).map(line),
    ...(first + MOST_EVENTS < events.length || window.lacks("later") ? ["… later events"] : []),
  ];
}

export const commands: Record<string, Command> = {
  borrows: {
    takes: "EXPR",
    help: "the borrow stacks or tree of what it points to, or of its own memory",
    run: borrows,
  },
  history: { takes: "EXPR", help: "the life of a pointer's tag, or of a variable's memory", run: history },
  alloc: {
    takes: "EXPR",
    help: "the bytes of its allocation; `__` is uninitialised, and `pp` an address not yet chosen",
    run(target, rest, frameId) {
      const stopState = target.stopped();
      const entry = entryOf(target, rest, frameId);
      return dump(
        stopState.entries.borrows,
        stopState.allocationOf(entry),
        Number((entry.held?.pointer ?? entry.datum?.home)?.offset ?? 0),
      );
    },
  },
  break: {
    takes: "invalidated|freed EXPR",
    help: "stop when a pointer loses a permission, or its memory is freed",
    run(target, rest, frameId) {
      const [, when, expression] = /^(invalidated|freed)\s+(.+)$/s.exec(rest) ?? [];
      if (when === undefined) throw new Refusal("Write `:break invalidated EXPR` or `:break freed EXPR`.");
      const { description } = breakWhen(target, { when: when as "invalidated" | "freed", expression, frameId });
      return [`The run will stop ${description}.`];
    },
  },
  unbreak: {
    takes: "",
    help: "remove all that `:break` has set",
    run({ sets }) {
      const lines = sets.watchpoints.map(({ description }) => `The run will no longer stop ${description}.`);
      sets.unwatch(undefined);
      return lines;
    },
  },
  goto: {
    takes: "created|invalidated|allocated|freed|other-access|weak-ordering|panic|caught|finding",
    help: "go to that moment in the story of the finding",
    run: (target, rest) => [`Going to step ${goTo(target, { role: rest as RelatedRole }).position.step}.`],
  },
  std: {
    takes: "on|off",
    help: "step into the standard library and show its frames, or not",
    run({ debuggee, client, console }, rest) {
      if (rest !== "on" && rest !== "off") throw new Refusal("Write `:std on` or `:std off`.");
      debuggee.entersStd = rest === "on";
      if (client.says.supportsInvalidatedEvent) console.event("invalidated", { areas: ["stacks"] });
      return [`Steps now ${debuggee.entersStd ? "enter" : "skip"} the standard library.`];
    },
  },
  help: {
    takes: "",
    help: "this list",
    run: () => Object.entries(commands).map(([name, { takes, help }]) => `${`:${name} ${takes}`.trim()}\n    ${help}`),
  },
};

export function* runCommand(target: Target, text: string, frameId: number | undefined): Task<string> {
  const [, name, rest] = /^\s*:(\S*)\s*(.*?)\s*$/s.exec(text) as string[];
  if (!Object.hasOwn(commands, name)) {
    throw new Refusal(
      `There is no command \`:${name}\`${suggestion(name, Object.keys(commands)) || "; `:help` lists them"}`,
    );
  }
  const { takes, run } = commands[name];
  if (takes !== "" && rest === "") throw new Refusal(`Write \`:${name} ${takes}\`.`);
  const lines = run(target, rest, frameId);
  return (Array.isArray(lines) ? lines : yield* lines).join("\n");
}
