/** The page of the Threads view. */
import type { ToPage } from "../../threads/messages";
import { html, send } from "../dom";
import { ExtentBar } from "../extent";
import { LaneList } from "./list";

const list = new LaneList();
const extent = new ExtentBar();
const idle = html("p", { class: "note idle", role: "status" });
const content = html("main", { hidden: "" }, ...list.elements, extent.element);

function receive(message: ToPage): void {
  if (message.kind === "extent") return extent.show(message.extent);
  if (message.kind === "lanes") return list.show(message.lanes);
  content.ariaBusy = String(message.kind === "running");
  if (message.kind !== "running") content.hidden = message.kind === "idle";
  idle.hidden = !content.hidden;
  if (message.kind !== "stop") idle.textContent = message.kind === "idle" ? message.text : "The program is running.";
  // Asking for more events must not scroll the list back to the current moment.
  else if (!list.isAt(message.now, message.atFinding)) list.moveTo(message.now, message.atFinding);
}

window.addEventListener("message", ({ data }: MessageEvent<ToPage>) => receive(data));
document.body.append(idle, content);
send({ kind: "ready" });
