/** What each aliasing model lets a trace leave out. Every rule errs towards making a tag, or towards falling back. */
import { isInCells, partsOf, type Event, type Ledger, type Loan, type Made } from "./ledger";
import { Inside, isEmpty, isWithin, type Outside, type Span } from "./symbols";
import { cut } from "./cut";
import type { Trail } from "./trail";

export interface Rules {
  /** Marks as real the loans whose absence a real one, or a tag from outside, could notice. */
  support(ledger: Ledger, trail: Trail): void;
  /** Whether an event that is foreign to a loan and touches its bytes leaves it as usable as it is used. */
  tolerates(loan: Made, event: Event, index: number): boolean;
  /** Whether making the loan has already done to all other tags what this access through it would. */
  covers(loan: Made, span: Span, write: boolean): boolean;
}

function wasRead({ making }: Made, span: Span): boolean {
  if (making.grant !== "mixed") return making.grant !== "cell";
  return partsOf(making, false).some((part) => isWithin(span, part));
}

/** The `Unique` item on whose block a shared tag lies, or null where that is from outside. */
function levelOf(loan: Loan): Made | null {
  return loan.line.find(({ making }) => making.grant === "unique") ?? null;
}

/** Whether a write reaches a block through one of its items, which removes none of the others. */
function isThroughBlock({ through }: Event, level: Made | null): boolean {
  const { line } = through;
  const item = line[(level === null ? line.length : line.indexOf(level)) - 1] as Made | undefined;
  return item !== undefined && item.making.grant !== "unique";
}

export const stackedRules: Rules = {
  support({ loans, events }) {
    for (const loan of loans.toReversed()) {
      const { grant, parent, span } = loan.making;
      if (grant === "unique" || grant === "frozen" || isEmpty(span) || loan.base instanceof Inside) continue;
      const level = levelOf(loan);
      if (level !== null) level.real ||= loan.real;
      // What is written through it must reach the stack through its own block. Its parent's will do, if that is the same.
      else if (parent.making === null || !partsOf(loan.making, false).every((part) => wasRead(parent as Made, part)))
        loan.real = true;
    }
    // Made straight from a `Unique` ancestor, a mutable borrow would remove the block that it really comes from.
    for (const loan of loans) {
      if (!loan.real || loan.making.grant !== "unique") continue;
      const above = loan.making.parent.nearestReal;
      const item = loan.line.find(({ making }) => making.parent === above) as Made;
      if (above.making?.grant === "unique" && item.making.grant !== "unique") item.real = true;
    }
    // A real tag is made from its nearest real ancestor, so all in between must still be good then.
    for (const [index, { through, child }] of events.entries()) {
      for (const loan of child?.real ? through.line : []) {
        loan.neededUntil = Math.max(loan.neededUntil, index);
        if (loan.real) break;
        loan.isSkipped = true;
      }
    }
  },

  tolerates(loan, event) {
    if (loan.making.grant === "unique") return false;
    const { through, write, span } = event;
    // A read through another pointer may disable the parent, from which a real descendant has yet to be made.
    if (!write) return through.base === loan.base || !loan.isSkipped;
    return through.base === loan.base && isInCells(loan.making, span) && isThroughBlock(event, levelOf(loan));
  },

  covers: (loan, span, write) => loan.making.grant === "unique" || (!write && wasRead(loan, span)),
};

/** Whether `heir` loses each permission no later than its ancestor does, at every byte. */
function standsFor({ making: heir }: Made, { making: ancestor }: Made): boolean {
  const [below, above] = [heir.how, ancestor.how];
  if (below.freeze && below.readOnly) return true;
  if (!below.readOnly) return !above.readOnly && (below.freeze || below.protect);
  const same = isWithin(ancestor.span, heir.span) && isWithin(heir.span, ancestor.span);
  return above.readOnly && above.pointee === below.pointee && heir.cells === ancestor.cells && same;
}

export const treeRules: Rules = {
  support({ loans, events }, trail) {
    const outer = loans.filter(({ base }) => !(base instanceof Inside));
    for (const loan of outer.toReversed()) {
      if (!loan.real) continue;
      const { parent, born } = loan.making;
      const lastWrite = events.findLastIndex(
        ({ write, through }, index) => write && index < born && !(through.base instanceof Inside),
      );
      for (const ancestor of parent.line) {
        // A write has changed its permissions, even outside its bytes, and a tag made since does not show that.
        ancestor.real ||= ancestor.lastWrite >= 0 || lastWrite > ancestor.making.born || !standsFor(loan, ancestor);
        if (ancestor.real) break;
      }
      // The end of a protector repeats its writes, which reach the tags that were made in between.
      for (const other of outer) {
        if (other.firstWrite > born || other.protectedUntil < born || loan.isUnder(other)) continue;
        const [a, b] = [other.base, loan.base] as Outside[];
        if (a === b) cut();
        if (a.fixed === null && b.fixed === null) trail.guard(`${a.allocation} !== ${b.allocation}`);
      }
    }
  },

  tolerates({ making, firstWrite, lastWrite, protectedUntil }, { write, span }, index) {
    if (making.grant !== "unique") return !write || isInCells(making, span);
    return !write && firstWrite > index && (protectedUntil < index || lastWrite < 0);
  },

  covers: (loan, span, write) => !write && wasRead(loan, span),
};
