import type { Pointer } from "../../common/pointer";
import type { Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { dereferenceable } from "../../memory/access";
import { offsetWrapping } from "../../memory/arithmetic";
import { i32, ptr, shim } from "../define";
import { libc, libcFlags, libcType, Struct } from "../target";
import { Description, type Watcher } from "./description";
import { readyFlags, TimedWait } from "./epoll";
import { descriptionOf } from "./table";

/** What one call of `poll` waits on. */
class PollSet extends Description implements Watcher {
  readonly name = "a set of descriptors";

  constructor(readonly members: readonly Description[]) {
    super();
    this.onHost = members.some((member) => member.onHost);
    for (const member of members) member.watchers.add(this);
  }

  update(m: Machine): void {
    this.changed(m, true);
  }

  /** The other members may still become ready. */
  forget(): void {}

  stopWatching(): void {
    for (const member of this.members) member.watchers.delete(this);
  }
}

function pollEntries(m: Machine, list: Pointer, count: number): Struct[] {
  const type = Struct.typeOf(m, "libc::pollfd");
  if (count > 0) dereferenceable(m, list, count * type.size, "a buffer of");
  return Array.from({ length: count }, (_, index) => new Struct(m, type, offsetWrapping(m, list, index * type.size)));
}

/**
 * Undefined if the entry can have no events. std's start-up polls the standard streams for none, to learn whether they
 * are open, and that must not start reading the host's standard input.
 */
function watchedBy(m: Machine, entry: Struct): Description | undefined {
  const description = descriptionOf(m, entry.get<number>("fd"));
  return description?.canBreak || entry.get("events") !== 0 ? description : undefined;
}

class Poll extends TimedWait {
  constructor(
    private readonly set: PollSet,
    private readonly list: Pointer,
    private readonly count: number,
  ) {
    super(set, "in `poll`");
  }

  protected override get used(): readonly Description[] {
    return this.set.members;
  }

  protected attempt(m: Machine): Fallible<number> {
    let ready = 0;
    for (const entry of pollEntries(m, this.list, this.count)) {
      const fd = entry.get<number>("fd");
      const description = watchedBy(m, entry);
      const wanted = entry.get<number>("events") | libcFlags(m, "POLLHUP", "POLLERR");
      const isClosed = fd >= 0 && descriptionOf(m, fd) === undefined;
      const revents = description ? wanted & readyFlags(m, description, "POLL") : isClosed ? libc(m, "POLLNVAL") : 0;
      entry.set({ revents });
      if (revents === 0) continue;
      description?.noticed(m);
      ready++;
    }
    return ready === 0 ? "EAGAIN" : ready;
  }

  protected override finish(m: Machine, answer: Fallible<number>): number {
    this.set.stopWatching();
    return super.finish(m, answer);
  }
}

export const poll = shim([ptr, libcType("nfds_t"), i32], i32, (m, list, count, milliseconds) => {
  const members = pollEntries(m, list, Number(count)).flatMap((entry) => watchedBy(m, entry) ?? []);
  return new Poll(new PollSet(members), list, Number(count)).start(m, milliseconds);
});
