/** Which call chose the ordering of an atomic operation. The functions below it only pass that on. */
import type { Site } from "../../calls/site";
import type { Body, Operand } from "../../ir/body";
import type { Type } from "../../ir/types";

function isOrdering(type: Type): boolean {
  return type.kind === "enum" && type.path === "core::sync::atomic::Ordering";
}

function takesOrdering({ locals, argumentCount }: Body): boolean {
  return locals.slice(1, argumentCount + 1).some(({ type }) => isOrdering(type));
}

/** Whether the function spells the operand out, as in `flag.load(Relaxed)`. */
function isLiteral({ blocks }: Body, operand: Operand): boolean {
  if (operand.kind === "constant") return true;
  return blocks.some(({ statements }) =>
    statements.some((statement) => {
      if (statement.kind !== "assign" || statement.place.local !== operand.place.local) return false;
      const { value } = statement;
      return value.kind === "aggregate" || (value.kind === "use" && value.operand.kind === "constant");
    }),
  );
}

function passesOn({ code: { item }, origin }: Site): boolean {
  if (!takesOrdering(item.body)) return false;
  if (item.crate.origin === "std" || origin.kind !== "call") return true;
  return !origin.args.some((operand) => isOrdering(operand.type) && isLiteral(item.body, operand));
}

export class OrderingSites {
  private readonly passing = new Map<Site, boolean>();

  /** None if the standard library or a shim chose the ordering, since the user cannot change it there. */
  in(stack: readonly Site[]): Site | undefined {
    const index = stack.findIndex((site) => {
      if (!this.passing.has(site)) this.passing.set(site, passesOn(site));
      return !this.passing.get(site);
    });
    return index > 0 && stack[index].code.item.crate.origin !== "std" ? stack[index] : undefined;
  }
}
