/** The line under the timeline: how far the search for events is, and the buttons that steer it. */
import type { Side } from "../../adapter/protocol/timeline";
import type { Extent } from "../views/messages";
import { html, send } from "./dom";

function button(label: string, act: () => void): HTMLButtonElement {
  const made = html("button", { type: "button" }, label);
  made.addEventListener("click", act);
  return made;
}

export class ExtentBar {
  private readonly progress = html("progress", { max: 1, "aria-label": "The share of the run that has been searched" });
  private readonly text = html("span");
  private readonly cancel = button("Cancel", () => send({ kind: "cancel" }));
  private readonly more: Record<Side, HTMLButtonElement> = {
    earlier: button("Load Earlier", () => send({ kind: "load", side: "earlier" })),
    later: button("Load Later", () => send({ kind: "load", side: "later" })),
  };
  readonly element = html(
    "footer",
    { class: "extent", hidden: "" },
    this.progress,
    this.text,
    this.cancel,
    this.more.earlier,
    this.more.later,
  );

  show({ lacking, searched, isLoading }: Extent): void {
    this.element.hidden = lacking.length === 0;
    this.progress.hidden = this.cancel.hidden = !isLoading;
    this.progress.value = searched;
    const share = searched > 0 && searched < 0.01 ? "less than 1%" : `${Math.floor(100 * searched)}%`;
    this.text.textContent = isLoading ? `Searched ${share} of the run…` : `The timeline covers ${share} of the run.`;
    this.more.earlier.hidden = isLoading || !lacking.includes("earlier");
    this.more.later.hidden = isLoading || !lacking.includes("later");
  }

  hide(): void {
    this.element.hidden = true;
  }
}
