/** The stack or tree of each byte range. */
import type { BorrowRangeView, BorrowRow, BorrowState } from "../../../adapter/protocol/debug";
import { html, send, shortPlace } from "../dom";

/** Of a longer list, the two ends are drawn. */
const MOST_ROWS = 60;

function row(item: BorrowRow, lost: boolean): HTMLElement {
  const { tag, holders, permission, read, write, protector, exposed, depth } = item;
  const access = lost || !read ? "none" : write ? "write" : "read";
  const name = holders.length > 0 ? holders.join(", ") : (tag?.name ?? "unknown tags");
  const traits = [...(protector ? [`${protector}ly protected`] : []), ...(exposed ? ["exposed"] : [])];
  const words = { none: "may not be used", read: "may read", write: "may read and write" }[access];
  const origin = tag?.location ? `, made at ${shortPlace(tag.location)}` : "";
  const title = [`${name}${tag ? `, tag ${tag.id}` : ""}`, words, ...traits].join(", ") + origin;
  const button = html(
    "button",
    { class: `tag ${access}${lost ? " lost" : ""}`, title, "aria-label": `${permission}: ${title}` },
    html("span", { class: "access" }, { none: "✕", read: "r", write: "rw" }[access]),
    html("code", { class: "name" }, name),
    tag !== null && tag.name !== `<${tag.id}>` && html("span", { class: "id" }, `<${tag.id}>`),
    ...traits.map((trait) => html("span", { class: "trait" }, trait)),
    html("span", { class: "permission" }, lost ? "invalidated" : permission),
  );
  const location = tag?.location;
  if (location) button.addEventListener("click", () => send({ kind: "reveal", location }));
  const entry = html("li", depth > 0 ? { class: "child", "aria-level": depth + 1 } : {}, button);
  entry.style.setProperty("--depth", String(Math.min(depth, 10)));
  return entry;
}

function rows(items: readonly BorrowRow[], lost: boolean): HTMLElement[] {
  if (items.length <= MOST_ROWS) return items.map((item) => row(item, lost));
  const gap = html("li", { class: "note" }, `${items.length - MOST_ROWS} more`);
  return [...rows(items.slice(0, MOST_ROWS / 2), lost), gap, ...rows(items.slice(-MOST_ROWS / 2), lost)];
}

/** Casts, moves and the standard library leave many tags that say little, so runs of them are folded. */
function stack(items: readonly BorrowRow[]): HTMLElement[] {
  const isIdle = ({ tag, holders, protector, exposed }: BorrowRow): boolean =>
    tag !== null && holders.length === 0 && !protector && !exposed;
  const runs: BorrowRow[][] = [];
  for (const item of [...items].reverse()) {
    const last = runs.at(-1);
    if (last && isIdle(last[0]) === isIdle(item)) last.push(item);
    else runs.push([item]);
  }
  return runs.flatMap((run) => {
    if (run.length < 3 || !isIdle(run[0])) return rows(run, false);
    const summary = html("summary", {}, `${run.length} tags that no variable holds`);
    return [html("li", {}, html("details", {}, summary, html("ol", {}, ...rows(run, false))))];
  });
}

function card({ start, end, fields, rows: items, lost }: BorrowRangeView, isStack: boolean): HTMLElement {
  const bytes = `bytes ${start}..${end}`;
  return html(
    "section",
    { class: "range", "aria-label": bytes },
    html("h3", {}, fields !== "" && html("code", {}, fields), html("span", {}, bytes)),
    lost.length > 0 && html("ul", { "aria-label": "No longer in the stack" }, ...rows(lost, true)),
    html(
      "ol",
      { "aria-label": isStack ? "From the top down" : "Parents first" },
      ...(isStack ? stack(items) : rows(items, false)),
    ),
  );
}

export function drawRanges(state: BorrowState | string): HTMLElement[] {
  const note = (text: string): HTMLElement[] => [html("p", { class: "note" }, text)];
  if (typeof state === "string") return note(state);
  if (state.allocation.freed) return note("This memory has been freed.");
  if (state.model === "off") return note("No aliasing model is on in this run.");
  const cards = state.ranges.map((range) => card(range, state.model === "stacked"));
  return state.moreRanges > 0 ? [...cards, ...note(`${state.moreRanges} more ranges`)] : cards;
}
