/** Binding a call to what it calls: a compiled function, an intrinsic or a shim. */
import { Fault } from "../findings/fault";
import { findIntrinsic } from "../intrinsics";
import type { DefinedFunction, ForeignFunction, FunctionItem, IntrinsicFunction } from "../ir/items";
import { allocatorSymbols } from "../ir/std-names";
import type { Signature } from "../ir/types";
import { callLater, type Result } from "../machine/frames";
import type { Machine } from "../machine/machine";
import { offsetInBounds } from "../memory/arithmetic";
import { poisonFault } from "../memory/globals";
import { findShim, isReplaceable } from "../shims";
import { nativeRunner } from "../shims/native";
import { unknownFunction } from "../shims/unknown";
import { LenientCodec } from "../values/codecs/lenient";
import type { Value, WidePointer } from "../values/value";
import { adapt, failing, fitsExactly } from "./abi";
import type { Program } from "./program";

export type Runner = (m: Machine, ...args: Value[]) => Result;

/** Generated code calls `run`, which is replaced when the callee is first compiled or changes variant. */
export class Link {
  readonly shared = true;
  constructor(public run: Runner) {}
}

export function createLink(program: Program, item: FunctionItem, signature: Signature): Link {
  switch (item.kind) {
    case "defined":
      return linkDefined(program, item, signature);
    case "intrinsic":
      return linkIntrinsic(program, item, signature);
    case "foreign":
      return preferNative(program, item, signature, linkForeign(program, item, signature));
    case "poisoned":
      return new Link(failing(() => poisonFault(item.poison)));
  }
}

/** Without a signature, the call has the function's own. */
export function linkDefined(program: Program, item: DefinedFunction, signature: Signature | null): Link {
  const link: Link = new Link((m, ...args) => {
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
function native(program: Program, signature: Signature, build: () => Runner): Link {
  let run: Runner;
  try {
    run = build();
  } catch (error) {
    if (!(error instanceof Fault)) throw error;
    return new Link(failing(() => error));
  }
  if (program.options.validation !== "off") return new Link(run);
  const codecs = signature.params.map((type) => (type.sized ? program.codec(type) : null));
  const force = (m: Machine, value: Value, index: number): Value => {
    const codec = codecs[index];
    return codec instanceof LenientCodec ? codec.force(m, value) : value;
  };
  return new Link((m, ...args) => run(m, ...args.map((value, index) => force(m, value, index))));
}

function linkIntrinsic(program: Program, item: IntrinsicFunction, signature: Signature): Link {
  const intrinsic = findIntrinsic(program, item);
  if (intrinsic === undefined) {
    const fallback = program.options.useIntrinsicFallbacks ? item.anyFallback : item.fallback;
    if (fallback !== null) return program.link(fallback, signature);
    return new Link(failing(() => new Fault("unsupported", `mirscope cannot run the intrinsic \`${item.intrinsic}\``)));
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
  return native(program, signature, () => ("suspends" in intrinsic ? intrinsic.suspends : intrinsic)(call) as Runner);
}

/** The shims whose answers follow from the program's own memory. */
const SELF_CONTAINED = new RegExp(
  `^(${Object.values(allocatorSymbols).join("|")}|malloc|calloc|realloc|free|mem\\w+|strlen|miri_spin_loop|sched_yield|llvm\\..+)$`,
);

/** For a call that other threads can observe. It is a turning point, as `threads/scheduler.ts` has it. */
function observable(run: Runner): Link {
  const now = new Link((m, ...args) => {
    m.foreignCalls++;
    m.publish();
    return run(m, ...args);
  });
  return new Link((m, ...args) => {
    if (m.fuel > 0) return now.run(m, ...args);
    m.paused = "safepoint";
    m.atTurningPoint = true;
    return callLater(m, now, args);
  });
}

/** Libraries are loaded when the run starts, so whether one has the function is known only at the first call. */
function preferNative(program: Program, { symbol }: ForeignFunction, signature: Signature, otherwise: Link): Link {
  if (program.options.nativeLibraries.length === 0 || program.module.definitionsOf(symbol).length > 0) return otherwise;
  const link: Link = new Link((m, ...args) => {
    const run = nativeRunner(m, { program, symbol, signature });
    link.run = run === undefined ? otherwise.run : observable(native(program, signature, () => run).run).run;
    return link.run(m, ...args);
  });
  return link;
}

function linkForeign(program: Program, item: ForeignFunction, signature: Signature): Link {
  const { symbol } = item;
  const definitions = program.module.definitionsOf(symbol);
  const shim = findShim(program, symbol);
  const [definition] = definitions;
  if (definition === undefined) {
    if (shim === undefined) return new Link((m) => unknownFunction(m, symbol));
    const link = native(program, signature, () => shim({ program, symbol, signature }));
    return SELF_CONTAINED.test(symbol) ? link : observable(link.run);
  }
  let problem: string;
  if (definitions.length > 1) problem = `is defined ${definitions.length} times`;
  else if (shim !== undefined && !isReplaceable(symbol))
    problem = "is defined by the program, but mirscope has its own";
  else if ("relocations" in definition) {
    return new Link(failing(() => new Fault("abi", `\`${symbol}\` is called as a function, but it is a static`)));
  } else return program.link(definition, signature);
  return new Link(failing(() => new Fault("bad-input", `the symbol \`${symbol}\` ${problem}`)));
}
