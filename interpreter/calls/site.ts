/** Places in a function, at which a frame can stand. */
import type { Declaration } from "../common/fault";
import type { Block, Statement, Terminator } from "../ir/body";
import type { Span } from "../ir/items";
import { SHARED } from "../ir/shared";
import type { Code } from "./code";

/** A statement or terminator. One that calls has a second site, where it stands during the call. */
export class Site {
  constructor(
    readonly id: number,
    readonly code: Code,
  ) {}

  get [SHARED](): true {
    return true;
  }

  get blockIndex(): number {
    return this.code.analysis.blockOfSite[this.id - this.code.firstSite];
  }

  get block(): Block {
    return this.code.item.body.blocks[this.blockIndex];
  }

  /** In the block; the terminator comes after the statements. */
  get index(): number {
    return Math.min(this.id - this.code.siteOf(this.blockIndex, 0), this.block.statements.length);
  }

  /** What to add to `Machine.steps` here, since generated code counts its steps when it leaves a region. */
  get stepsAhead(): number {
    const { code, blockIndex } = this;
    return this.id === code.callSiteOf(blockIndex) ? -1 : code.analysis.regions.depth[blockIndex];
  }

  get origin(): Statement | Terminator {
    const { statements, terminator } = this.block;
    return statements[this.index] ?? terminator;
  }
}

/** A place in a function's signature, where a call that does not fit it is reported. */
export class SignatureSite extends Site {
  constructor(
    code: Code,
    private readonly span: Span,
  ) {
    super(code.firstSite, code);
  }

  override get origin(): Statement | Terminator {
    return { ...super.origin, span: this.span };
  }
}

/** Where the callee declares a parameter, or with -1 its result. */
export function declaration({ item, firstSite }: Code, parameter: number): Declaration {
  const { locals, spread } = item.body;
  return { firstSite, span: locals[Math.min(parameter + 1, spread ?? Infinity)].span };
}
