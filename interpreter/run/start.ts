/** The life of the main thread: constructors, `main`, and the end of the program. */
import { callLater, later, routine, RoutineFrame, type Result } from "../calls/frames";
import { Exit, Fault } from "../common/fault";
import type { Int } from "../common/integers";
import type { Pointer } from "../common/pointer";
import { present } from "../ir/present";
import { FIRST_LOOK } from "../loops/watch";
import type { Machine } from "../machine/machine";
import { functionAt, functionPointer } from "../memory/items";
import { Arguments } from "../shims/arguments";
import { loadNativeLibraries } from "../shims/native";
import { activeControl } from "../threads/control";
import { runDestructors } from "../threads/keys";
import { othersCanRun, yieldWith } from "../threads/scheduler";
import { functionsInSections } from "../values/sections";
import { callFuzzTarget } from "./fuzz-target";
import { leaveOutOtherTests } from "./test-list";

const constructorSections: Record<string, (section: string) => boolean> = {
  windows: (section) => section === ".CRT$XCU",
  macos: (section) => /^__DATA,__mod_init_func(,|$)/.test(section),
};

function escaped(): never {
  throw new Fault("abi", "a panic unwinds past the first frame of the main thread");
}

const boot = routine<null>({
  resume(m: Machine): Result {
    loadNativeLibraries(m);
    const { os } = m.program.module.target;
    const wanted = constructorSections[os] ?? ((section) => section === ".init_array");
    return later(m, construct, functionsInSections(m, wanted));
  },
});

const construct = routine<Pointer[]>({
  resume(m: Machine, pending): Result {
    const next = pending.shift();
    if (next === undefined) return callMain(m);
    callLater(m, m.program.linkAs(functionAt(m, next), "C", [], "()"), []);
    return later(m, construct, pending);
  },
  unwind: escaped,
});

function callMain(m: Machine): Result {
  if (m.options.fuzzInput !== null) return callFuzzTarget(m, finishInput);
  const { program } = m;
  const { entry } = program.module;
  leaveOutOtherTests(m);
  if (entry.kind === "main" && entry.start === null) callLater(m, program.linkExactly(entry.main), []);
  else {
    const { count, vector } = m.part(Arguments);
    const args =
      entry.kind === "main" ? [functionPointer(m, entry.main), count, vector, entry.sigpipe] : [count, vector];
    callLater(m, program.linkExactly(present(entry.start)), args);
  }
  return later(m, finish, null);
}

const PANIC_EXIT_CODE = 101;

const finish = routine<null>({
  resume(m: Machine, _state, result): Result {
    const code = typeof result === "number" || typeof result === "bigint" ? (result satisfies Int) : 0;
    return endMain(m, Math.max(-0x8000_0000, Math.min(0x7fff_ffff, Number(code))));
  },
  unwind(m: Machine): Result {
    const { entry } = m.program.module;
    // Hand-written IR has no runtime to catch a panic.
    return entry.kind === "main" && entry.start === null ? endMain(m, PANIC_EXIT_CODE) : escaped();
  },
});

/** Whether the target keeps or rejects its input is no exit code. */
const finishInput = routine<null>({ resume: (m: Machine) => endMain(m, 0), unwind: escaped });

/** How many turns the other threads are offered once `main` is over, so that those about to end can do so. */
const LAST_TURNS = 256;

function endMain(m: Machine, code: number): Result {
  runDestructors(m);
  return later(m, linger, { code, turns: m.options.preemptionRate > 0 || m.control !== null ? LAST_TURNS : 0 });
}

const linger = routine<{ code: number; turns: number }>({
  resume(m: Machine, state): Result {
    if (state.turns-- > 0 && othersCanRun(m)) {
      const control = activeControl(m);
      if (control === null) yieldWith(m, null);
      else control.lingers();
      return later(m, linger, control === null ? state : { ...state, turns: 0 });
    }
    m.roots.push(...m.thread.locals.values());
    throw new Exit(state.code, true);
  },
});

export function start(m: Machine): void {
  m.thread.name = "main";
  m.thread.frames.push(new RoutineFrame(boot, null, 0, 0));
  if (m.options.borrows !== "off" && m.options.collectEvery > 0) m.collectAt = m.options.collectEvery;
  if (m.options.checkEndlessLoops) m.loopCheckAt = FIRST_LOOK;
  if (m.options.progressEvery > 0) m.progressAt = m.options.progressEvery;
}
