/** What has happened to one pointer. A second machine runs again to find out. */
import type { Pointer } from "../common/pointer";
import type { Tag } from "../common/tag";
import type { Task } from "../common/task";
import { History, type Loss } from "../findings/history";
import type { Moment } from "../findings/remark";
import type { Borrows } from "../inspect/borrows";
import type { PointerEvent } from "../inspect/entries";
import { ProgramNames } from "../inspect/names";
import type { Machine } from "../machine/machine";
import { borrowWords, causeOf } from "../run/verdict/story";
import type { Debuggee } from "./debuggee";
import { approach, placeOf, runOn } from "./replaying";
import { stepOf } from "./time";

/** Calls tags of the second machine what the variables of the first call them, or else by what made them. */
export function namer(
  borrows: Borrows,
  again: Machine,
  madeAt: (tag: Tag) => Moment | undefined,
): (tag: Tag) => string {
  const held = new Map([...borrows.names.holders.ofTag].map(([tag, names]) => [tag.id, names[0]]));
  const names = new ProgramNames(again, (tag) => madeAt(tag)?.stack, borrows.labels);
  return (tag) => held.get(tag.id) ?? (tag.id < 0 ? "a wildcard pointer" : names.short(tag));
}

export function byWhat(loss: Pick<Loss, "cause" | "through">, name: (tag: Tag) => string): string {
  return loss.cause === "protector"
    ? "by the end of a protector"
    : `by a ${causeOf(loss)} through \`${name(loss.through)}\``;
}

/** Where a pointer was made, and what has taken its permissions at one byte. */
export function* pointerHistory(
  debuggee: Debuggee,
  { allocation, tag }: Pointer,
  offset: number,
  borrows: Borrows,
): Task<PointerEvent[]> {
  const { recording, player, progress } = debuggee;
  if (recording.obstacle !== undefined || (tag.id <= 0 && !allocation.freed)) return [];
  const history = new History({ allocations: new Set([allocation.id]), tags: new Map([[tag.id, offset]]) });
  const { lives } = history;
  const { now, m } = player;
  const again = yield* approach(
    debuggee,
    ({ nextTagId, nextAllocationId }) => (tag.id > 0 ? nextTagId <= tag.id : nextAllocationId <= allocation.id),
    now,
  );
  const from = again.m.steps;
  const today = m.borrows.permissionAt(allocation, offset, tag);
  yield* runOn(again, Infinity, now, history, () => {
    progress((again.m.steps - from) / (stepOf(now) - from + 1));
    if (allocation.freed) return lives.freedAt.size > 0;
    // Nothing more is lost once the tag has the permission that it has now.
    const then = lives.watch.permissionOf(tag.id);
    return then !== undefined && (today.write || then.name === today.name);
  });
  const name = namer(borrows, again.m, (other) => lives.originOf(other));
  const at = (event: string, { stack }: Moment, how: string): PointerEvent => {
    const location = placeOf(stack);
    const place = location && `at ${location.file.replace(/.*[\\/]/, "")}:${location.line}`;
    return { name: event, text: [place, how].filter((part) => part).join(", "), location };
  };
  const [created, freed] = [lives.created.get(tag.id), lives.freedAt.get(allocation.id)];
  const made = created?.how
    ? `as a ${borrowWords[created.how.kind]} of bytes ${created.start}..${created.end}`
    : "with its allocation";
  return [
    ...(created ? [at("created", created.moment, made)] : []),
    ...(lives.losses.get(tag.id) ?? []).map((loss) =>
      at(loss.to.read ? "made read-only" : "invalidated", loss.moment, byWhat(loss, name)),
    ),
    ...(freed ? [at("freed", freed, allocation.kind === "stack" ? "where its scope ended" : "")] : []),
  ];
}
