/** What a finding says of the panic that was injected before it. */
import { locationOf } from "../calls/stack";
import type { Related, Remark } from "../common/finding";
import { relatedAt } from "../findings/remark";
import type { DefinedFunction } from "../ir/items";
import type { Machine } from "../machine/machine";
import { Injector, type Raised } from "./injector";

/** The stand-in for drop glue first calls that glue, and so its first call returns. */
function calleeOf({ name, body, signature }: DefinedFunction): string {
  const [{ terminator }, dropped] = [body.blocks[0], signature.params.at(0)];
  const isGlue = terminator.kind === "call" && terminator.target !== null;
  return isGlue && dropped && "pointee" in dropped ? `the \`Drop\` of \`${dropped.pointee.name}\`` : `\`${name}\``;
}

/** Where the test could write the panic, if the callee is in one of its files. */
function definitionOf({ moment, standIn: { span } }: Raised): Related[] {
  const isOwn = moment.stack.some(
    ({ code: { item } }) => item.crate.origin === "local" && item.span.file === span.file,
  );
  return isOwn ? [{ role: "panic", label: "as if this had panicked", location: locationOf(span), backtrace: [] }] : [];
}

export function withInjectedPanic<Told extends Remark>(m: Machine, remark: Told): Told {
  const { raised, caught } = m.options.injectsPanics ? m.part(Injector) : { raised: null, caught: null };
  if (raised === null) return remark;
  const callee = calleeOf(raised.standIn);
  const related = [
    ...relatedAt(raised.moment, "panic", `a panic is injected here, in ${callee}`),
    ...definitionOf(raised),
    ...(caught ? relatedAt(caught, "caught", "the panic is caught here, as by `catch_unwind`") : []),
  ];
  const note = `this follows from a panic that mirscope has injected in ${callee}, where safe code could panic too`;
  return { ...remark, related: [...related, ...remark.related], notes: [note, ...remark.notes] };
}
