/** Binding a call to what it calls: a compiled function, an intrinsic or a shim. */
import { callLater } from "../calls/frames";
import { Fault } from "../common/fault";
import type { WidePointer } from "../common/pointer";
import { findIntrinsic } from "../intrinsics";
import { orderOf } from "../intrinsics/atomics";
import type { DefinedFunction, ForeignFunction, FunctionItem, IntrinsicFunction } from "../ir/items";
import { allocatorSymbols } from "../ir/std-names";
import { fitsExactly, type Signature } from "../ir/types";
import type { Machine } from "../machine/machine";
import type { Runner } from "../machine/program";
import { offsetInBounds } from "../memory/arithmetic";
import { poisonFault } from "../memory/globals";
import { intercept } from "../panics/injector";
import { findShim, isMath, isReplaceable } from "../shims";
import { nativeRunner } from "../shims/native";
import { unknownFunction } from "../shims/unknown";
import type { Callee } from "../threads/control";
import { LenientCodec } from "../values/lenient";
import type { Value } from "../values/value";
import { adapt, failing } from "./abi";
import type { CompiledProgram } from "./program";
import { CallLink } from "./runtime/call-link";

export function createLink(program: CompiledProgram, item: FunctionItem, signature: Signature): CallLink {
  switch (item.kind) {
    case "defined":
      return linkDefined(program, item, signature);
    case "intrinsic":
      return linkIntrinsic(program, item, signature);
    case "foreign":
      return preferNative(program, item, signature, linkForeign(program, item, signature));
    case "poisoned":
      return new CallLink(failing(() => poisonFault(item.poison)));
  }
}

/** Without a signature, the call has the function's own. */
export function linkDefined(program: CompiledProgram, item: DefinedFunction, signature: Signature | null): CallLink {
  const points = program.options.injectsPanics ? program.module.panicPoints : undefined;
  const intercepted = points && intercept(points, item, (callee) => linkDirectly(program, callee, signature));
  return intercepted ? new CallLink(intercepted) : linkDirectly(program, item, signature);
}

function linkDirectly(program: CompiledProgram, item: DefinedFunction, signature: Signature | null): CallLink {
  const link: CallLink = new CallLink((m, ...args) => {
    const code = program.code(item);
    if (code.lacksFeatures) {
      const features = item.missingFeatures.join(", ");
      throw new Fault("abi", `\`${item.name}\` is called, but needs target features that are not enabled: ${features}`);
    }
    if (item === program.testMain) link.run = (m, tests) => code.run(m, selectTest(m, tests as WidePointer));
    else if (signature === null || fitsExactly(signature, item.signature)) code.attach(m, link);
    else link.run = adapt(program, signature, code);
    return link.run(m, ...args);
  });
  return link;
}

/** Shows libtest only the test that this run is for. */
function selectTest(m: Machine, tests: WidePointer): Value {
  const { onlyTest } = m.options;
  return onlyTest === null ? tests : [offsetInBounds(m, tests[0], onlyTest * m.arena.pointerSize), 1];
}

/** Builds the runner of an intrinsic or shim. A fault in doing so belongs to the call, which may never be made. */
function native(program: CompiledProgram, signature: Signature, build: () => Runner): CallLink {
  let run: Runner;
  try {
    run = build();
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return new CallLink(failing(() => error));
  }
  if (program.options.validation !== "off") return new CallLink(run);
  const codecs = signature.params.map((type) => (type.sized ? program.codec(type) : null));
  const force = (m: Machine, value: Value, index: number): Value => {
    const codec = codecs[index];
    return codec instanceof LenientCodec ? codec.force(m, value) : value;
  };
  return new CallLink((m, ...args) => run(m, ...args.map((value, index) => force(m, value, index))));
}

function linkIntrinsic(program: CompiledProgram, item: IntrinsicFunction, signature: Signature): CallLink {
  const intrinsic = findIntrinsic(program, item);
  if (intrinsic === undefined) {
    const fallback = program.options.useIntrinsicFallbacks ? item.anyFallback : item.fallback;
    if (fallback !== null) return program.link(fallback, signature);
    return new CallLink(
      failing(() => new Fault("unsupported", `mirscope cannot run the intrinsic \`${item.intrinsic}\``)),
    );
  }
  const { params, result } = signature;
  const call = {
    program,
    name: item.intrinsic,
    types: item.typeArguments,
    consts: item.constArguments,
    params,
    result,
  };
  return native(program, signature, () => {
    const run = ("suspends" in intrinsic ? intrinsic.suspends : intrinsic)(call) as Runner;
    if (!program.isControlled(item)) return run;
    const orders = call.consts.slice(0, call.name.includes("cxchg") ? 2 : 1).map((_, index) => orderOf(call, index));
    return controlled({ name: call.name, size: call.types.at(0)?.size ?? 0, orders }, run);
  });
}

/** For a call before which `Machine.control` may choose another thread. */
function controlled(callee: Callee, run: Runner): Runner {
  const chosen = new CallLink(run);
  return (m, ...args) => (m.control?.stopsBefore(callee, args) ? callLater(m, chosen, args) : run(m, ...args));
}

/** The shims whose answers follow from the program's own memory. */
const SELF_CONTAINED = new RegExp(
  `^(${Object.values(allocatorSymbols).join("|")}|malloc|calloc|realloc|free|mem\\w+|strlen|miri_spin_loop|sched_yield|llvm\\..+)$`,
);

function noted(run: Runner): Runner {
  return (m, ...args) => {
    m.foreignCalls++;
    m.publish();
    return run(m, ...args);
  };
}

/** For a call that other threads can observe. It is a turning point, as `threads/scheduler.ts` has it. */
function observable(run: Runner): CallLink {
  const now = new CallLink(noted(run));
  return new CallLink((m, ...args) => {
    if (m.fuel > 0) return now.run(m, ...args);
    m.paused = "safepoint";
    m.atTurningPoint = true;
    return callLater(m, now, args);
  });
}

/** Libraries are loaded when the run starts, so whether one has the function is known only at the first call. */
function preferNative(
  program: CompiledProgram,
  { symbol }: ForeignFunction,
  signature: Signature,
  otherwise: CallLink,
): CallLink {
  if (program.options.nativeLibraries.length === 0 || program.module.definitionsOf(symbol).length > 0) return otherwise;
  const link: CallLink = new CallLink((m, ...args) => {
    const run = nativeRunner(m, { program, symbol, signature });
    link.run = run === undefined ? otherwise.run : observable(native(program, signature, () => run).run).run;
    return link.run(m, ...args);
  });
  return link;
}

function linkForeign(program: CompiledProgram, item: ForeignFunction, signature: Signature): CallLink {
  const { symbol } = item;
  const definitions = program.module.definitionsOf(symbol);
  const shim = findShim(program, symbol);
  const [definition] = definitions;
  if (definition === undefined) {
    if (shim === undefined) return new CallLink((m) => unknownFunction(m, symbol));
    const link = native(program, signature, () => shim({ program, symbol, signature }));
    if (!program.options.controlled) return SELF_CONTAINED.test(symbol) ? link : observable(link.run);
    const run = SELF_CONTAINED.test(symbol) ? link.run : noted(link.run);
    return new CallLink(isMath(symbol) ? run : controlled({ name: symbol, size: 0, orders: [] }, run));
  }
  let problem: string;
  if (definitions.length > 1) problem = `is defined ${definitions.length} times`;
  else if (shim !== undefined && !isReplaceable(symbol))
    problem = "is defined by the program, but mirscope has its own";
  else if ("relocations" in definition) {
    return new CallLink(failing(() => new Fault("abi", `\`${symbol}\` is called as a function, but it is a static`)));
  } else return program.link(definition, signature);
  return new CallLink(failing(() => new Fault("bad-input", `the symbol \`${symbol}\` ${problem}`)));
}
