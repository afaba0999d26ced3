/** After a check: the tags that the run made at an expression, and their fate. */
import { basename } from "node:path";
import { type Hover, MarkupKind, type Position } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import {
  borrowWords,
  type BorrowSite,
  type BorrowSites,
  type Location,
  type PermissionChange,
  type TagLife,
} from "../../interpreter";
import { realPath } from "../../runner/report/paths";
import { counted } from "../../runner/report/text";
import type { Activity } from "./activities";
import { pathOf } from "./files";
import type { RunRecord } from "./results";

/** One run's borrow sites. */
export interface SeenRun extends Omit<BorrowSites, "borrowSites">, Pick<RunRecord, "scope" | "name" | "snapshots"> {
  /** The check or test run that it was a part of. */
  activity: Activity;
  hadFinding: boolean;
}

const LONGEST_QUOTE = 40;
/** A borrow whose span is a whole block would answer for everything in the block. */
const MOST_LINES = 3;

/** The program's text, as code that Markdown leaves alone. */
export function code(text: string): string {
  const line = text.replace(/\s+/g, " ");
  const fence = "`".repeat(Math.max(0, ...(line.match(/`+/g) ?? []).map((run) => run.length)) + 1);
  return fence.length > 1 ? `${fence} ${line} ${fence}` : `\`${line}\``;
}

export function plain(text: string): string {
  return text.replace(/\s+/g, " ").replace(/[\\`*_[\]<>&~$|!#]/g, "\\$&");
}

/** Words of mirscope's, in which backticks surround the program's. */
function phrase(text: string): string {
  return text.replace(/`(.*)`|[^`]+/gs, (part, quoted?: string) => (quoted === undefined ? plain(part) : code(quoted)));
}

function link(location: Location | undefined, here: string, { snapshots }: SeenRun): string {
  const found = location && snapshots.locate(location);
  if (!location || !found) return "";
  const { line, character } = found.range.start;
  const label = found.uri === here ? `line ${line + 1}` : plain(`${basename(location.file)}:${line + 1}`);
  const target = found.uri.replace(/[()<> ]/g, (mark) => `%${mark.charCodeAt(0).toString(16)}`);
  const text = snapshots.textAt(location) ?? "";
  const quote = text.length > 1 && text.length <= LONGEST_QUOTE ? `: ${code(text)}` : "";
  return ` at [${label}](${target}#L${line + 1},${character + 1})${quote}`;
}

function tellChange(change: PermissionChange, life: TagLife, here: string, run: SeenRun): string {
  const { to, cause, through, start, end, location } = change;
  const effect = to.read ? `became ${plain(to.name)}` : "**invalidated**";
  const part = end - start < life.end - life.start ? ` for bytes ${start}..${end}` : "";
  const means = through === undefined || cause === "return" ? "" : ` through ${code(through)}`;
  return `${effect}${part} by a ${cause}${means}${link(location, here, run)}`;
}

function tellTag(life: TagLife, here: string, run: SeenRun): string {
  const { id, name, parent, kind, protect, memory, start, end, permissions, changes, omitted, validBytes, freed } =
    life;
  const what = `${borrowWords[kind]} of bytes ${start}..${end} of ${phrase(memory)}`;
  const head = [
    `${name === undefined ? "" : `${code(name)} `}tag ${id}: **${permissions.map(plain).join(", ")}**`,
    protect ? " and protected" : "",
    `, a ${what}`,
    parent === undefined || `\`${parent}\`` === memory ? "" : `, from ${code(parent)}`,
  ];
  const fate = changes.map((change) => tellChange(change, life, here, run));
  if (omitted > 0) fate.splice(-1, 0, `… ${counted(omitted, "more change")}`);
  const rest = validBytes < end - start ? `the other ${counted(validBytes, "byte")}: ` : "";
  if (freed) {
    const what = freed.local ? "went out of scope" : "was freed";
    fate.push(`${rest}valid until its memory ${what}${link(freed.location, here, run)}`);
  } else if (validBytes > 0) {
    fate.push(`${rest}still valid ${run.until === undefined ? "when the run ended" : `at step ${run.until}`}`);
  } else if (changes.length > 1 && changes.some((change) => change.end - change.start < end - start)) {
    fate.push("no byte of it is valid after that");
  }
  return [`- ${head.join("")}`, ...fate.map((line) => `  - ${line}`)].join("\n");
}

function tell({ count, tags }: BorrowSite, here: string, run: SeenRun, isLatest: boolean): string {
  const model = run.model === "tree" ? "Tree Borrows" : "Stacked Borrows";
  const within = run.until === undefined ? "" : ` in its first ${run.until} steps`;
  const sample = count > tags.length ? ". The first two and the last" : "";
  const check = isLatest ? "the last check" : "an earlier check";
  const head = `**mirscope**: ${check} of ${code(run.name)} (${model}) made ${counted(count, "tag")} here`;
  return `${head}${within}${sample}:\n\n${tags.map((life) => tellTag(life, here, run)).join("\n")}`;
}

export class Hovers {
  /** By file, then by span. All of a file's borrow sites are of one text. */
  private readonly files = new Map<string, Map<string, { borrowSite: BorrowSite; run: SeenRun }>>();

  /** The check or test run that began last. */
  latest: Activity | undefined;

  /**
   * Replaces all that earlier checks saw in the same program or test, even if this one recorded nothing. Of the runs of
   * one check, one with a finding has the most to tell.
   */
  add(recorded: BorrowSites | undefined, ran: Omit<SeenRun, keyof BorrowSites>): void {
    this.remove(({ scope, name, activity }) => scope === ran.scope && name === ran.name && activity !== ran.activity);
    if (!recorded) return;
    const { borrowSites, ...how } = recorded;
    const run = { ...ran, ...how };
    const paths = new Map(
      [...new Set(borrowSites.map(({ location }) => location.file))].map((file) => [file, realPath(file)]),
    );
    for (const path of paths.values()) {
      const [earlier] = this.files.get(path)?.values() ?? [];
      if (!earlier || earlier.run.snapshots.of(path)?.text !== run.snapshots.of(path)?.text)
        this.files.set(path, new Map());
    }
    for (const borrowSite of borrowSites) {
      const spans = this.files.get(paths.get(borrowSite.location.file) ?? "");
      const key = JSON.stringify(borrowSite.location);
      const rival = spans?.get(key)?.run;
      if (rival?.activity !== run.activity || !rival.hadFinding) spans?.set(key, { borrowSite, run });
    }
  }

  remove(which: (run: SeenRun) => boolean): void {
    for (const spans of this.files.values()) for (const [key, { run }] of spans) if (which(run)) spans.delete(key);
  }

  at(document: TextDocument, position: Position): Hover | null {
    const path = pathOf(document.uri) ?? "";
    const entries = [...(this.files.get(path)?.values() ?? [])];
    const snapshot = entries.at(0)?.run.snapshots.of(path);
    const offset = document.offsetAt(position);
    const around = entries.flatMap(({ borrowSite, run }) =>
      [borrowSite.location, borrowSite.declared].flatMap((span) => {
        if (!span || span.endLine - span.line >= MOST_LINES) return [];
        const [start, end] = snapshot?.follow(snapshot.offsets(span), document.getText()) ?? [0, 0];
        return start <= offset && offset < end ? [{ borrowSite, run, start, end }] : [];
      }),
    );
    const [innermost] = around.sort((first, second) => first.end - first.start - (second.end - second.start));
    if (!innermost) return null;
    const { borrowSite, run } = innermost;
    const told = tell(borrowSite, document.uri, run, run.activity === this.latest);
    const since = snapshot?.text === document.getText() ? "" : "\n\nThe file has been edited since.";
    return {
      contents: { kind: MarkupKind.Markdown, value: told + since },
      range: { start: document.positionAt(innermost.start), end: document.positionAt(innermost.end) },
    };
  }
}
