/** Loads one allocation's timeline for the page. */
import type { PageRange, TimelinePage } from "../../adapter/protocol/debug";
import { TimelineWindow } from "../../adapter/protocol/timeline";
import { PageLoader } from "../views/loader";
import type { ToPage } from "./messages";

export class TimelineLoader extends PageLoader<TimelinePage, ToPage> {
  constructor(
    readonly allocation: number,
    fetch: (range: PageRange) => Promise<TimelinePage>,
  ) {
    const window = new TimelineWindow();
    super(window, fetch, () => ({ kind: "timeline", timeline: window.timeline }));
  }
}
