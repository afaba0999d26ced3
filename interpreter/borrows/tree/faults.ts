/** The findings of Tree Borrows. */
import { anonymous } from "../../common/describe";
import { Fault, type Names, type Wording } from "../../common/fault";
import { heldTags } from "../collection";
import type { BorrowContext } from "../context";
import { initialAt, type Node } from "./nodes";
import { CONFLICTED, DISABLED, FROZEN, type Perm } from "./permissions";
import type { Tree } from "./state";
import { view } from "./view";

/** `entry` is the implicit write to an argument, and `return` the access that ends a protector. */
export type Action = "read" | "write" | "free" | "retag" | "entry" | "return";

export interface Attempt {
  readonly tree: Tree;
  readonly at: number;
  readonly action: Action;
  readonly write: boolean;
  /** Null for a wildcard. */
  readonly tag: Node | null;
}

const nouns: Record<Action, string> = {
  read: "a read",
  write: "a write",
  free: "a free",
  retag: "a reborrow",
  entry: "the implicit write to an argument",
  return: "the access that ends a protector",
};
const labels: Record<Action, string> = {
  read: "read here",
  write: "written here",
  free: "freed here",
  retag: "reborrowed here",
  entry: "the function may write to this argument on entry",
  return: "the call returns here",
};

const SHOWN = 8;

function treeNote(
  m: BorrowContext,
  { tree: { allocation }, at }: Attempt,
  tags: readonly Node[],
  names: Names,
): string[] {
  if (names === anonymous) return [];
  const held = new Set([allocation.tag, ...heldTags(m, allocation).slice(-SHOWN), ...tags]);
  const [{ items }] = view(allocation, at, at + 1, [...held]);
  // Tags that nothing holds are left out, and their children shown in their place.
  const open: number[] = [];
  let text = "";
  let closed = 0;
  for (const { tag, permission, depth } of items) {
    for (; open.length > 0 && open[open.length - 1] >= depth; closed++) open.pop();
    if (tag === null || !held.has(tag)) continue;
    text += closed > 0 ? `${" ]".repeat(closed - 1)}, ` : text === "" ? "" : " [ ";
    text += `${names.short(tag)}: ${permission.name}${tag.protector ? " (protected)" : ""}`;
    open.push(depth);
    closed = 0;
  }
  return [
    `borrow tree of byte ${at} of ${names.allocation(allocation)} now: ${text}${" ]".repeat(open.length + closed - 1)}`,
  ];
}

function aliasing(m: BorrowContext, attempt: Attempt, tags: Node[], tell: (names: Names) => string): Fault {
  const { tree, at: offset, action, tag } = attempt;
  const shown = tag === null ? tags : [...tags, tag];
  const reword = (names: Names): Wording => ({ message: tell(names), notes: treeNote(m, attempt, shown, names) });
  const details = { label: labels[action], allocation: tree.allocation, offset, tags, reword };
  return new Fault("aliasing", tell(anonymous), details);
}

function pointerOf({ tag }: Attempt, names: Names): string {
  return tag === null ? "a pointer made from an integer" : names.tag(tag);
}

/** `denier` is the tag that was used or one of its ancestors, and its permission `perm` does not allow the access. */
export function deniedFault(m: BorrowContext, attempt: Attempt, denier: Node, perm: Perm): Fault {
  return aliasing(m, attempt, [denier], (names) => {
    const [used, cause] = [pointerOf(attempt, names), names.invalidation(denier)];
    const own = denier === attempt.tag;
    const [victim, origin] = own ? ["it", ""] : [names.tag(denier), ", which it comes from"];
    if (perm === DISABLED) return `${used} is used after ${cause ?? "another pointer"} disabled ${victim}${origin}`;
    if (initialAt(denier, attempt.at) === FROZEN) {
      const reason = own ? "" : ` comes from ${victim} and so`;
      return `${nouns[attempt.action]} goes through ${used}, which${reason} may only read`;
    }
    const effect = perm === CONFLICTED ? `made ${victim} read-only until its call returns` : `froze ${victim}`;
    return `${used} is used for ${nouns[attempt.action]} after ${cause ?? "a read through another pointer"} ${effect}${origin}`;
  });
}

export function protectorFault(m: BorrowContext, attempt: Attempt, victim: Node): Fault {
  return aliasing(m, attempt, [victim], (names) => {
    const harm = attempt.action === "free" ? "takes the memory from under" : "disables";
    const why = attempt.write ? "" : " has been written through and";
    const deed = `${nouns[attempt.action]} through ${pointerOf(attempt, names)}`;
    return `${deed} ${harm} ${names.tag(victim)}, which${why} is protected until its call returns`;
  });
}

export function unexposedFault(m: BorrowContext, attempt: Attempt): Fault {
  const { tree, at, action, tag } = attempt;
  return aliasing(m, attempt, tag === null ? [] : [tag], (names) => {
    const deed = `${nouns[action]} through ${pointerOf(attempt, names)}${tag === null ? "" : ", which comes from an integer"}`;
    return `${deed}, but no exposed tag allows it at byte ${at} of ${names.allocation(tree.allocation)}`;
  });
}
