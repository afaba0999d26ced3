/** The events of all threads, in pages. */
import type { Finding, RelatedRole } from "../../common/finding";
import type { Task } from "../../common/task";
import { isHarnessThread } from "../../control/controller";
import { threadName } from "../../findings/remark";
import type { Debuggee } from "../debuggee";
import { PageReader, type Pass } from "../pages";
import type { Player } from "../player";
import { Refusal } from "../refusal";
import { positionOf, timeOf } from "../time";
import type { LaneEvent, Lanes } from "./events";
import { LaneRecorder, type Note } from "./recorder";

/** The moments of a finding's story that are no synchronisation, and so would have no event. */
const CAUSES: readonly RelatedRole[] = ["other-access", "freed", "invalidated"];

function noteOf(
  { kind, message, location, userLocation }: Finding,
  finding: number,
): Omit<Note, "thread" | "position"> {
  return { kind: "finding", text: `${kind}: ${message}`, finding, location: location ?? userLocation };
}

export class LaneReader extends PageReader<LaneRecorder, Lanes> {
  constructor(debuggee: Debuggee) {
    const { threadCount } = debuggee.recording;
    if (threadCount <= (isHarnessThread(debuggee.m, { id: 1 }) ? 2 : 1))
      throw new Refusal("The program has started no thread so far.");
    super(debuggee);
  }

  protected isEarly(): boolean {
    return false;
  }

  // eslint-disable-next-line require-yield
  protected *record(player: Player): Task<Pass<LaneRecorder>> {
    return { player, recorder: new LaneRecorder(player.m) };
  }

  /** The recorded events, with the findings and their causes among them. */
  private notesOf({ player: { m }, recorder }: Pass<LaneRecorder>, isLast: boolean): Note[] {
    recorder.noteSpawns();
    const { ending } = this.debuggee;
    if (ending?.outcome.kind !== "finding") return recorder.notes;
    const { findings, after } = ending.outcome;
    const fatal = after === undefined ? findings.at(-1) : undefined;
    const moments = findings.flatMap((finding, index) => [
      ...finding.related
        .filter(({ role }) => CAUSES.includes(role))
        .map(({ label, location, position }) => ({ kind: "cause" as const, text: label, location, position })),
      ...(finding === fatal ? [] : [{ ...noteOf(finding, index), position: finding.position }]),
    ]);
    const notes = [...recorder.notes];
    const left = isLast && fatal ? recorder.switchBefore(m.thread.id) : undefined;
    if (left !== undefined) notes.push(left);
    for (const { position, ...rest } of moments) {
      if (position === undefined || position.step < recorder.start || (position.step >= m.steps && !isLast)) continue;
      const index = notes.findLastIndex((note) => timeOf(note.position) <= timeOf(position)) + 1;
      notes.splice(index, 0, { ...rest, position, thread: recorder.turns.threadAt(position, rest.location) });
    }
    if (isLast && fatal) {
      const position = fatal.position ?? positionOf(ending.time);
      notes.push({ ...noteOf(fatal, findings.length - 1), position, thread: m.thread.id });
    }
    return notes;
  }

  protected tell(pass: Pass<LaneRecorder>, isLast: boolean): Lanes {
    const notes = this.notesOf(pass, isLast);
    const indices = new Map(notes.map((note, index) => [note, index]));
    const events = notes.map(({ source, ...rest }): LaneEvent => {
      return { ...rest, source: source && { thread: source.thread, event: source.note && indices.get(source.note) } };
    });
    const ids = new Set(
      events.flatMap(({ thread, other, source }) => [thread, other ?? thread, source?.thread ?? thread]),
    );
    // A thread names itself as it starts, so the machine that is further on knows more.
    const [again, own] = [pass.player.m, this.debuggee.m];
    const threads = [...ids]
      .sort((a, b) => a - b)
      .map((id) => {
        const thread = own.threads.at(id)?.name == null ? again.threads[id] : own.threads[id];
        return { id, name: threadName(thread) };
      });
    return { threads, events };
  }
}
