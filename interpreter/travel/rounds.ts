/**
 * Where a breakpoint on the line of a `for` or a `while let` acts. That line runs once more than there are rounds, each time
 * before the pattern's variables exist. So a round is noticed just after they are bound.
 */
import type { Site } from "../calls/site";
import type { Location } from "../common/finding";
import { variableOf } from "../inspect/names";
import { firstSites, sourceOf } from "./lines";

function startsBefore(a: Location, b: Location): boolean {
  return a.file === b.file && (a.line < b.line || (a.line === b.line && a.column < b.column));
}

/** The first sites from `from` on that are past the pattern, which stands before the expression at `head`. */
function pastPattern(from: readonly Site[], head: Site): Site[] {
  const expression = sourceOf(head);
  return firstSites(from, (site) => site.origin === site.block.terminator || !startsBefore(sourceOf(site), expression));
}

/** If `head` is where a `for` borrows its iterator to call `next`, the first site of a round that has the pattern's variables. */
export function roundOfFor(head: Site): Site | undefined {
  const { code, block, index } = head;
  const { blocks, locals } = code.item.body;
  const [borrow, call] = [block.statements.at(index), block.terminator];
  if (borrow?.kind !== "assign" || borrow.value.kind !== "ref" || call.kind !== "call" || call.target === null) return;
  // rustc calls the iterator `iter`, and declares it with the span of the expression that the call has too.
  const { local } = borrow.value.place;
  const [declared, { span }] = [locals[local].span, call];
  if (variableOf(code, local) !== "iter" || declared.line !== span.line || declared.column !== span.column) return;
  const choice = blocks[call.target].terminator;
  const some = choice.kind === "switch" ? choice.cases.find(({ value }) => value === 1n)?.target : undefined;
  if (some === undefined) return;
  return pastPattern([code.program.sites[code.siteOf(some, 0)]], head).at(0);
}

/** The same for the start of the expression of a `while let`, with a site for each alternative. None if it binds nothing. */
export function roundsOfWhileLet(head: Site): Site[] {
  const expression = sourceOf(head);
  const binds = (site: Site): boolean => {
    const [node, source] = [site.block.statements.at(site.index), sourceOf(site)];
    const isVariable = node?.kind === "assign" && variableOf(site.code, node.place.local) !== undefined;
    return isVariable && source.line === expression.line && startsBefore(source, expression);
  };
  return pastPattern(firstSites([head], binds), head);
}
