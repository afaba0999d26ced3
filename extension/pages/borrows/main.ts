/** The page of the Borrows view. */
import type { ToPage } from "../../borrows/messages";
import { html, send } from "../dom";
import { ExtentBar } from "../extent";
import { drawRanges } from "./ranges";
import { TimelineList } from "./timeline";

const timeline = new TimelineList();
const extent = new ExtentBar();
const chooser = html("select", { "aria-label": "Allocation" });
const stdBox = html("input", { type: "checkbox" });
const model = html("h2");
const ranges = html("div", { class: "ranges" });
const idle = html("p", { class: "note idle", role: "status" });
const content = html(
  "main",
  { hidden: "" },
  html("section", { class: "state" }, html("header", {}, model, chooser), ranges),
  html(
    "section",
    { class: "timeline" },
    html("header", {}, html("h2", {}, "Timeline"), html("label", {}, stdBox, "Inside the standard library")),
    ...timeline.elements,
    extent.element,
  ),
);

function receive(message: ToPage): void {
  if (message.kind === "extent") return extent.show(message.extent);
  if (message.kind === "timeline") {
    if (typeof message.timeline === "string") extent.hide();
    return timeline.show(message.timeline);
  }
  content.ariaBusy = String(message.kind === "running");
  if (message.kind !== "running") content.hidden = message.kind === "idle";
  idle.hidden = !content.hidden;
  if (message.kind !== "state") {
    idle.textContent = message.kind === "idle" ? message.text : "The program is running.";
    return;
  }
  const { allocations, selected, state, now, atFinding } = message;
  chooser.replaceChildren(
    ...allocations.map(({ id, name, kind, size, freed }) =>
      html("option", { value: id }, `${name} (${kind}, ${size} byte${size === 1 ? "" : "s"}${freed ? ", freed" : ""})`),
    ),
  );
  chooser.value = String(selected);
  if (typeof state !== "string") model.textContent = state.model === "tree" ? "Borrow trees" : "Borrow stacks";
  ranges.replaceChildren(...drawRanges(state));
  if (timeline.allocation !== selected) timeline.show("Running again to find the events…");
  // Asking for more events must not scroll the list back to the current moment.
  if (!timeline.isAt(now, atFinding)) timeline.moveTo(now, atFinding);
}

chooser.addEventListener("change", () => send({ kind: "select", allocation: Number(chooser.value) }));
stdBox.addEventListener("change", () => timeline.showStd(stdBox.checked));
window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => receive(data));
document.body.append(idle, content);
send({ kind: "ready" });
