import { later, routine } from "../../calls/frames";
import type { Int } from "../../common/integers";
import { NULL, type Pointer } from "../../common/pointer";
import type { Fallible } from "../../host/system";
import type { Machine } from "../../machine/machine";
import { dereferenceable } from "../../memory/access";
import { offsetWrapping } from "../../memory/arithmetic";
import { pollHost } from "../../threads/host-news";
import { Handoff } from "../../threads/ordering";
import { yieldWith } from "../../threads/scheduler";
import { after, MILLISECOND } from "../../threads/time";
import { i32, ptr, shim, type Shims } from "../define";
import { fail, orFail } from "../errors";
import { checkFlags, libc, libcFlags, optionalLibc, Struct } from "../target";
import { Description, isCloseDue, type Watcher } from "./description";
import { HostFile } from "./file";
import { Operation } from "./operation";
import { addDescriptor, descriptionOf, modesOf } from "./table";

export function readyFlags(m: Machine, description: Description, prefix: "EPOLL" | "POLL"): number {
  const readiness = description.readiness(m);
  const ways = Object.entries({ ...readiness, RDNORM: readiness.IN, WRNORM: readiness.OUT });
  return libcFlags(m, ...ways.filter(([, ready]) => ready).map(([way]) => prefix + way));
}

class Interest implements Watcher {
  flags = 0;
  data: Int = 0;
  /** The wanted ways in which the description is ready. */
  events = 0;
  /** A thread that is told of an event comes after the one that asked for it, and may use what `data` points to. */
  readonly registered = new Handoff();

  constructor(
    private readonly epoll: Epoll,
    readonly description: Description,
    readonly fd: number,
  ) {}

  update(m: Machine, edge: boolean): void {
    const before = this.events;
    this.events = this.flags & readyFlags(m, this.description, "EPOLL");
    if (this.events === 0) this.epoll.ready.delete(this);
    else if (edge || (this.events & ~before) !== 0) {
      this.epoll.ready.add(this);
      this.epoll.changed(m, true);
    }
  }

  forget(): void {
    this.description.watchers.delete(this);
    this.epoll.interests.delete(this);
    this.epoll.ready.delete(this);
    if (this.description.onHost)
      this.epoll.onHost = [...this.epoll.interests].some((other) => other.description.onHost);
  }
}

class Epoll extends Description {
  readonly name = "an epoll instance";
  readonly interests = new Set<Interest>();
  /** In the order in which they became so. */
  readonly ready = new Set<Interest>();

  override close(): null {
    for (const interest of this.interests) interest.forget();
    return null;
  }
}

const epollFlags = ["EPOLLIN", "EPOLLOUT", "EPOLLRDHUP", "EPOLLHUP", "EPOLLERR", "EPOLLPRI", "EPOLLET", "EPOLLONESHOT"];

function control(m: Machine, epollFd: number, operation: number, fd: number, event: Pointer): Fallible<null> {
  const [epoll, description] = [descriptionOf(m, epollFd), descriptionOf(m, fd)];
  // Linux copies the event before it looks at anything else.
  if (epollFd === fd && event.allocation === NULL.allocation) return "EFAULT";
  if (epoll === undefined || description === undefined) return "EBADF";
  if (description instanceof HostFile) return "EPERM";
  if (!(epoll instanceof Epoll) || epoll === description) return "EINVAL";
  let interest = [...description.watchers].find(
    (watcher): watcher is Interest => watcher instanceof Interest && watcher.fd === fd && epoll.interests.has(watcher),
  );
  if (operation === libc(m, "EPOLL_CTL_ADD")) {
    if (interest !== undefined) return "EEXIST";
    interest = new Interest(epoll, description, fd);
  } else if (operation !== libc(m, "EPOLL_CTL_MOD") && operation !== libc(m, "EPOLL_CTL_DEL")) return "EINVAL";
  if (interest === undefined) return "ENOENT";
  if (operation === libc(m, "EPOLL_CTL_DEL")) {
    interest.forget();
    return null;
  }
  const wish = new Struct(m, "libc::epoll_event", event);
  interest.flags = wish.get<number>("events") | libcFlags(m, "EPOLLHUP", "EPOLLERR");
  interest.data = wish.get("u64");
  checkFlags(m, "epoll_ctl", interest.flags, epollFlags);
  interest.registered.release(m);
  interest.update(m, true);
  epoll.interests.add(interest);
  description.watchers.add(interest);
  if (description.onHost && !epoll.onHost) {
    epoll.onHost = true;
    // Those that wait already must do so anew, this time for the host as well.
    epoll.changed(m, false);
  }
  return null;
}

/** A wait that gives 0 when its time is up. */
export abstract class TimedWait extends Operation {
  start(m: Machine, milliseconds: number): number | undefined {
    // A close takes effect as soon as the last call that waited can return, so that call goes first.
    if (isCloseDue(m)) {
      yieldWith(m, null);
      return later(m, starting, { wait: this, milliseconds });
    }
    this.waits = milliseconds !== 0;
    if (milliseconds > 0) this.deadline = after(m, BigInt(milliseconds) * MILLISECOND);
    if (this.description.onHost) pollHost(m);
    return this.perform(m);
  }

  protected override finish(m: Machine, answer: Fallible<number>): number {
    return answer === "EAGAIN" ? 0 : orFail(m, answer);
  }
}

const starting = routine<{ wait: TimedWait; milliseconds: number }>({
  resume: (m: Machine, { wait, milliseconds }) => wait.start(m, milliseconds),
});

class EpollWait extends TimedWait {
  constructor(
    private readonly epoll: Epoll,
    private readonly out: Pointer,
    private readonly room: number,
  ) {
    super(epoll, "for an epoll event");
  }

  protected attempt(m: Machine): Fallible<number> {
    const { ready } = this.epoll;
    const type = Struct.typeOf(m, "libc::epoll_event");
    const taken = [...ready].slice(0, this.room);
    taken.forEach((interest, index) => {
      const { events, data, flags } = interest;
      new Struct(m, type, offsetWrapping(m, this.out, index * type.size)).set({ events, u64: data });
      interest.description.noticed(m);
      interest.registered.acquire(m);
      ready.delete(interest);
      if (flags & optionalLibc(m, "EPOLLONESHOT")) interest.flags = interest.events = 0;
      // One that is level-triggered stays ready, behind the others.
      else if ((flags & libc(m, "EPOLLET")) === 0) ready.add(interest);
    });
    return taken.length === 0 ? "EAGAIN" : taken.length;
  }
}

export const epoll: Shims = {
  epoll_create1: shim([i32], i32, (m, flags) => {
    checkFlags(m, "epoll_create1", flags, ["EPOLL_CLOEXEC"]);
    return orFail(m, addDescriptor(m, new Epoll(), modesOf(m, "EPOLL", flags)));
  }),
  epoll_ctl: shim([i32, i32, i32, ptr], i32, (m, ...args) => orFail(m, control(m, ...args))),
  epoll_wait: shim([i32, ptr, i32, i32], i32, (m, fd, out, room, milliseconds) => {
    if (room <= 0) return fail(m, "EINVAL");
    dereferenceable(m, out, room * Struct.typeOf(m, "libc::epoll_event").size, "a buffer of");
    const instance = descriptionOf(m, fd);
    if (!(instance instanceof Epoll)) return fail(m, instance === undefined ? "EBADF" : "EINVAL");
    return new EpollWait(instance, out, room).start(m, milliseconds);
  }),
};

export const epollCreate = shim([i32], i32, (m, size) =>
  orFail(m, size <= 0 ? "EINVAL" : addDescriptor(m, new Epoll())),
);
