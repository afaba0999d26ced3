/** POSIX mutexes, read-write locks and condition variables. What POSIX leaves undefined is a finding. */
import { Fault } from "../../common/fault";
import type { Pointer } from "../../common/pointer";
import type { Machine } from "../../machine/machine";
import { isNull } from "../../memory/arithmetic";
import { deinitialise } from "../../memory/bulk";
import { Condition, Lock, type Home } from "../../threads/locks";
import { after, at, type ClockName, type Deadline } from "../../threads/time";
import { i32, ptr, shim, type Shim, type Shims } from "../define";
import { requireHost } from "../isolation";
import { libc, load, store, Struct, unsupported } from "../target";
import { evict, homeAt, initialise, isInitialiser, misuse, residentOf } from "./homes";
import { clockNamed, readTimespec } from "./posix";

function homeOf(m: Machine, pointer: Pointer, type: string): Home {
  return homeAt(m, pointer, type, Struct.typeOf(m, `libc::${type}`));
}

/** An attribute object holds one `int` here. */
function attribute(m: Machine, pointer: Pointer, type: string): number {
  return load(m, i32, homeOf(m, pointer, type).at);
}

function setAttribute(m: Machine, pointer: Pointer, type: string, value: number): 0 {
  store(m, i32, homeOf(m, pointer, type).at, value);
  return 0;
}

function destroyingAttributes(type: string): Shim {
  return shim([ptr], i32, (m, pointer) => {
    attribute(m, pointer, type);
    deinitialise(m, pointer, homeOf(m, pointer, type).size);
    return 0;
  });
}

const mutexKinds = ["NORMAL", "ERRORCHECK", "RECURSIVE", "DEFAULT"] as const;
type MutexKind = (typeof mutexKinds)[number];
/** `PTHREAD_MUTEX_DEFAULT` has the number of another kind, but only a mutex that asks for that kind may rely on it. */
const KIND_NOT_SET = -1;

class Mutex extends Lock {
  constructor(
    home: Home,
    readonly kind: MutexKind,
  ) {
    super(home);
  }
}

function mutexKind(m: Machine, number: number): MutexKind | undefined {
  return mutexKinds.find((kind) => libc(m, `PTHREAD_MUTEX_${kind}`) === number);
}

/** glibc's other initialisers, `PTHREAD_…_MUTEX_INITIALIZER_NP`, are zero but for the kind, at a place that its ABI fixes. */
function staticKind(m: Machine, bytes: Uint8Array): MutexKind | undefined {
  if (isInitialiser(m, bytes, "PTHREAD_MUTEX_INITIALIZER")) return "DEFAULT";
  const { os, env, pointerSize, bigEndian } = m.program.module.target;
  const place = (pointerSize === 8 ? 16 : 12) + (bigEndian ? 3 : 0);
  const onlyKind = bytes.every((byte, index) => byte === 0 || index === place);
  return os === "linux" && env === "gnu" && onlyKind ? mutexKind(m, bytes[place]) : undefined;
}

function mutexAt(m: Machine, pointer: Pointer): Mutex {
  const home = homeOf(m, pointer, "pthread_mutex_t");
  return residentOf(m, home, (bytes) => {
    const kind = staticKind(m, bytes);
    return kind && new Mutex(home, kind);
  });
}

function lockAgain(m: Machine, mutex: Mutex): number {
  const { kind, home } = mutex;
  const problem = "is locked by the thread that already holds it";
  if (kind === "DEFAULT") throw misuse(home, `of the default kind ${problem}`, "locked again here");
  if (kind === "NORMAL")
    throw new Fault("deadlock", `a \`${home.type}\` ${problem}, which will wait for ever`, {
      label: "locked again here",
    });
  if (kind === "ERRORCHECK") return libc(m, "EDEADLK");
  mutex.take(m, true);
  return 0;
}

function tryLock(m: Machine, lock: Lock, exclusive: boolean): number {
  if (!lock.admits(exclusive)) return libc(m, "EBUSY");
  lock.take(m, exclusive);
  return 0;
}

function unlock(m: Machine, lock: Lock): 0 {
  if (lock.timesHeldBy(m.thread) === 0) {
    throw misuse(
      lock.home,
      `is unlocked ${lock.isHeld ? "by a thread that does not hold it" : "while it is not locked"}`,
      "unlocked here",
    );
  }
  lock.unlock(m);
  return 0;
}

function destroy(m: Machine, lock: Lock): 0 {
  if (lock.isHeld) throw misuse(lock.home, "is destroyed while it is locked", "destroyed here");
  return evict(m, lock);
}

function rwlockAt(m: Machine, pointer: Pointer): Lock {
  const home = homeOf(m, pointer, "pthread_rwlock_t");
  return residentOf(m, home, (bytes) =>
    isInitialiser(m, bytes, "PTHREAD_RWLOCK_INITIALIZER") ? new Lock(home) : undefined,
  );
}

class TimedCondition extends Condition {
  constructor(
    home: Home,
    readonly clock: ClockName,
  ) {
    super(home);
  }
}

function conditionAt(m: Machine, pointer: Pointer): TimedCondition {
  const home = homeOf(m, pointer, "pthread_cond_t");
  return residentOf(m, home, (bytes) =>
    isInitialiser(m, bytes, "PTHREAD_COND_INITIALIZER") ? new TimedCondition(home, "realtime") : undefined,
  );
}

function wait(m: Machine, condition: Condition, mutex: Mutex, deadline: Deadline | null): undefined {
  const times = mutex.timesHeldBy(m.thread);
  if (times === 0)
    throw misuse(condition.home, "is waited on with a mutex that this thread does not hold", "waited on here");
  if (times > 1) throw unsupported("a condition variable is waited on with a mutex that is locked more than once");
  if (!condition.queue.isEmpty && condition.mutex !== mutex) {
    throw misuse(condition.home, "is waited on with two different mutexes at once", "waited on here");
  }
  return condition.wait(m, mutex, deadline, libc(m, "ETIMEDOUT"));
}

function waitingUntil(relative: boolean): Shim {
  return shim([ptr, ptr, ptr], i32, (m, pointer, mutexPointer, timeout) => {
    const [condition, mutex, time] = [conditionAt(m, pointer), mutexAt(m, mutexPointer), readTimespec(m, timeout)];
    if (time === null) return libc(m, "EINVAL");
    if (!relative && condition.clock === "realtime") requireHost(m, "`pthread_cond_timedwait` on the real-time clock");
    return wait(m, condition, mutex, relative ? after(m, time) : at(m, condition.clock, time));
  });
}

export const relativeWait = waitingUntil(true);

export const posixLocks: Shims = {
  pthread_mutexattr_init: shim([ptr], i32, (m, pointer) =>
    setAttribute(m, pointer, "pthread_mutexattr_t", KIND_NOT_SET),
  ),
  pthread_mutexattr_settype: shim([ptr, i32], i32, (m, pointer, kind) =>
    mutexKind(m, kind) === undefined ? libc(m, "EINVAL") : setAttribute(m, pointer, "pthread_mutexattr_t", kind),
  ),
  pthread_mutexattr_destroy: destroyingAttributes("pthread_mutexattr_t"),

  pthread_mutex_init: shim([ptr, ptr], i32, (m, pointer, attributes) => {
    const home = homeOf(m, pointer, "pthread_mutex_t");
    const number = isNull(m, attributes) ? KIND_NOT_SET : attribute(m, attributes, "pthread_mutexattr_t");
    const kind = number === KIND_NOT_SET ? "DEFAULT" : mutexKind(m, number);
    if (kind === undefined) throw misuse(home, "is initialised with attributes that are not valid");
    return initialise(m, new Mutex(home, kind));
  }),
  pthread_mutex_lock: shim([ptr], i32, (m, pointer) => {
    const mutex = mutexAt(m, pointer);
    return mutex.timesHeldBy(m.thread) > 0 ? lockAgain(m, mutex) : mutex.lock(m, true, 0);
  }),
  pthread_mutex_trylock: shim([ptr], i32, (m, pointer) => {
    const mutex = mutexAt(m, pointer);
    return mutex.kind === "RECURSIVE" && mutex.timesHeldBy(m.thread) > 0
      ? lockAgain(m, mutex)
      : tryLock(m, mutex, true);
  }),
  pthread_mutex_unlock: shim([ptr], i32, (m, pointer) => {
    const mutex = mutexAt(m, pointer);
    const checked = mutex.kind === "ERRORCHECK" || mutex.kind === "RECURSIVE";
    return checked && mutex.timesHeldBy(m.thread) === 0 ? libc(m, "EPERM") : unlock(m, mutex);
  }),
  pthread_mutex_destroy: shim([ptr], i32, (m, pointer) => destroy(m, mutexAt(m, pointer))),

  pthread_rwlock_init: shim([ptr, ptr], i32, (m, pointer, attributes) => {
    if (!isNull(m, attributes)) throw unsupported("mirscope has no attributes for read-write locks");
    return initialise(m, new Lock(homeOf(m, pointer, "pthread_rwlock_t")));
  }),
  pthread_rwlock_rdlock: shim([ptr], i32, (m, pointer) => rwlockAt(m, pointer).lock(m, false, 0)),
  pthread_rwlock_wrlock: shim([ptr], i32, (m, pointer) => rwlockAt(m, pointer).lock(m, true, 0)),
  pthread_rwlock_tryrdlock: shim([ptr], i32, (m, pointer) => tryLock(m, rwlockAt(m, pointer), false)),
  pthread_rwlock_trywrlock: shim([ptr], i32, (m, pointer) => tryLock(m, rwlockAt(m, pointer), true)),
  pthread_rwlock_unlock: shim([ptr], i32, (m, pointer) => unlock(m, rwlockAt(m, pointer))),
  pthread_rwlock_destroy: shim([ptr], i32, (m, pointer) => destroy(m, rwlockAt(m, pointer))),

  pthread_condattr_init: shim([ptr], i32, (m, pointer) =>
    setAttribute(m, pointer, "pthread_condattr_t", libc(m, "CLOCK_REALTIME")),
  ),
  pthread_condattr_setclock: shim([ptr, i32], i32, (m, pointer, clock) =>
    clockNamed(m, clock) === undefined ? libc(m, "EINVAL") : setAttribute(m, pointer, "pthread_condattr_t", clock),
  ),
  pthread_condattr_getclock: shim([ptr, ptr], i32, (m, pointer, out) => {
    store(m, i32, out, attribute(m, pointer, "pthread_condattr_t"));
    return 0;
  }),
  pthread_condattr_destroy: destroyingAttributes("pthread_condattr_t"),

  pthread_cond_init: shim([ptr, ptr], i32, (m, pointer, attributes) => {
    const home = homeOf(m, pointer, "pthread_cond_t");
    const clock = isNull(m, attributes) ? "realtime" : clockNamed(m, attribute(m, attributes, "pthread_condattr_t"));
    if (clock === undefined) throw misuse(home, "is initialised with attributes that are not valid");
    return initialise(m, new TimedCondition(home, clock));
  }),
  pthread_cond_signal: shim([ptr], i32, (m, pointer) => {
    conditionAt(m, pointer).signal(m);
    return 0;
  }),
  pthread_cond_broadcast: shim([ptr], i32, (m, pointer) => {
    const condition = conditionAt(m, pointer);
    while (!condition.queue.isEmpty) condition.signal(m);
    return 0;
  }),
  pthread_cond_wait: shim([ptr, ptr], i32, (m, pointer, mutex) =>
    wait(m, conditionAt(m, pointer), mutexAt(m, mutex), null),
  ),
  pthread_cond_timedwait: waitingUntil(false),
  pthread_cond_destroy: shim([ptr], i32, (m, pointer) => {
    const condition = conditionAt(m, pointer);
    if (!condition.queue.isEmpty)
      throw misuse(condition.home, "is destroyed while a thread waits on it", "destroyed here");
    return evict(m, condition);
  }),
};
