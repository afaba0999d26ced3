/** The request behind an editor's picture of the threads. */
import { LaneReader, type Task } from "../../../interpreter/debug";
import type { LanesPage, PageRange } from "../../protocol/debug";
import { checkRange } from "../arguments";
import type { Target } from "../target";

export const laneRequests = {
  "mirscope/lanesPage"(target: Target, args: PageRange): Task<LanesPage> {
    target.stopped();
    return new LaneReader(target.debuggee).read(checkRange(args));
  },
};
