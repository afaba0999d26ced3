/** Forgetting the tags that nothing holds, which lets runs join again and keeps chains of reborrows short. */
import { boundaryAfter } from "../../common/ranges";
import { attachOwner, attachShared, isAllCell, isMutable, Owner, sameLayout, withAncestors, type Node } from "./nodes";
import { FROZEN, RESERVED } from "./permissions";
import { sameState, State, type Fence, type Tree } from "./state";

function statesOf(tree: Tree): State[] {
  const states = [];
  for (let run = tree.runs?.first ?? null; run !== null; run = run.next) states.push(run.value);
  return tree.runs === null ? [tree.whole] : states;
}

/** Restates every run in terms of `nodes`, which are sorted and hold their own ancestors. */
function restate(tree: Tree, nodes: readonly Node[]): void {
  const kept = new Set(nodes);
  const ids = nodes.map((node) => node.id);
  const nearest = (owner: Owner): Owner => {
    let found = owner;
    while (!kept.has(found)) found = found.up as Owner;
    // Many runs may lead up one long dead chain.
    for (let dead = owner, up; dead !== found; dead = up) [up, dead.up] = [dead.up as Owner, found];
    return found;
  };
  const change = (state: State): State => {
    const older = boundaryAfter(ids, state.epoch - 1);
    const strikes = (fence: Fence | null): boolean => fence !== null && (ids[older] ?? Infinity) < fence.before;
    const exceptions = [...(state.exceptions ?? [])].filter(([node]) => kept.has(node));
    return new State(
      nearest(state.writer),
      nearest(state.unique),
      ids[older - 1] + 1,
      strikes(state.fence) ? state.fence : null,
      exceptions.length > 0 ? new Map(exceptions) : null,
    );
  };
  const { runs } = tree;
  runs?.transform(change, sameState);
  if (runs === null) tree.whole = change(tree.whole);
  else if (runs.count === 1) tree.set(0, tree.allocation.size, runs.first.value);
  else tree.whole = runs.first.value;
}

/** Whether `parent` can never forbid an access that `child` allows, if both have seen the same writes. */
function isRedundant(parent: Node, child: Node, writers: ReadonlySet<Node>): boolean {
  if (child.outside === FROZEN || (child.outside === RESERVED && isMutable(parent))) return true;
  return sameLayout(parent, child) && !parent.marks?.spent && !writers.has(parent);
}

/** Takes out the tags that nothing holds and that add nothing to their one child. Gives the rest. */
function shorten(tree: Tree, nodes: readonly Node[], held: ReadonlySet<Node>): Node[] {
  const states = statesOf(tree);
  const bare = !tree.wild && states.every((state) => state.fence === null && state.exceptions === null);
  const epochs = [...new Set(states.map((state) => state.epoch))].sort((a, b) => a - b);
  const writers = new Set<Node>(states.map((state) => state.writer));
  // The nearest descendant that stays, or null where there are several.
  const heirs = new Map<Node | null, Node | null>();
  const gone = new Set<Node>();
  for (let index = bare ? nodes.length - 1 : 0; index > 0; index--) {
    const node = nodes[index];
    const heir = held.has(node) ? null : (heirs.get(node) ?? null);
    const coeval = heir !== null && boundaryAfter(epochs, node.id) === boundaryAfter(epochs, heir.id);
    const drop = heir !== null && (isAllCell(node) || (coeval && isRedundant(node, heir, writers)));
    if (drop) gone.add(node);
    if (drop && writers.has(node)) writers.add(node.parent?.owner as Owner);
    heirs.set(node.parent, heirs.has(node.parent) ? null : drop ? heir : node);
  }
  // Linking afresh also lets go of dead tags that only shortcuts led to. Those that go are linked to be led past.
  for (const node of nodes.slice(1)) {
    const parent = node.parent !== null && gone.has(node.parent) ? node.parent.parent : node.parent;
    if (node instanceof Owner) attachOwner(node, parent as Node);
    else attachShared(node, parent);
    if (node.marks !== null) node.marks.conflict = null;
  }
  return nodes.filter((node) => !gone.has(node));
}

/** `live` are the tags of this tree that something holds. Gives the tags that remain. */
export function collect(tree: Tree, live: readonly Node[]): Node[] {
  const held = new Set([
    tree.root,
    ...live,
    ...tree.exposed,
    ...tree.protectedTags(),
    ...(tree.index?.endedTags() ?? []),
  ]);
  const nodes = withAncestors(held);
  restate(tree, nodes);
  const remaining = shorten(tree, nodes, held);
  if (remaining.length < nodes.length) restate(tree, remaining);
  return remaining;
}
