/**
 * What state each local can be in where it is used. Where this proves a local live and initialised, generated code
 * need not check that; everywhere else it does.
 */
import type { Body, Place, Statement, Terminator } from "../ir/body";
import { present } from "../ir/present";
import type { Regions } from "./regions";
import type { StoragePlan } from "./storage";
import { cleanupOf, isIndirect, successors, visitUses, type Use } from "./uses";

const DEAD = 1;
const UNINIT = 2;
const INIT = 4;
/** A pointer to it may exist. */
const ESCAPED = 8;

export interface Flow {
  /** Some use may find the local dead or, if it is a variable, uninitialised. */
  readonly checked: Uint8Array;
  /** A memory local that may still be live when the function returns, or when it is made live again. */
  readonly mayOutlive: Uint8Array;
  /** The places that a call takes in place while a pointer to them may exist. */
  readonly observable: ReadonlySet<Place>;
}

export function analyseFlow(body: Body, regions: Regions, plan: StoragePlan): Flow {
  const count = body.locals.length;
  const checked = new Uint8Array(count);
  const mayOutlive = new Uint8Array(count);
  const observable = new Set<Place>();
  let state = new Uint8Array((count + 3) & ~3);
  for (let local = 0; local < count; local++) {
    const isArgument = local > 0 && local <= body.argumentCount;
    state[local] = isArgument ? INIT : plan.alwaysLive[local] || local === 0 ? UNINIT : DEAD;
  }

  const need = (local: number, contents: boolean): void => {
    const bad = contents && plan.storage[local] === "variable" ? DEAD | UNINIT : DEAD;
    if (state[local] & bad) checked[local] = 1;
  };
  const visit = (place: Place, use: Use): void => {
    const { local, projections } = place;
    for (const projection of projections) if (projection.kind === "index") need(projection.local, true);
    const indirect = isIndirect(place);
    // Drop flags guard the drops of a cleanup path, and giving such a local memory keeps it uninitialised.
    if (use === "drop" && !indirect && plan.storage[local] !== "memory") return;
    need(local, indirect || use === "read" || use === "pass");
    if ((use === "pass" || use === "receive") && (indirect || state[local] & ESCAPED)) observable.add(place);
    if (indirect) return;
    if (use === "borrow" || use === "drop") state[local] |= ESCAPED;
    else if (projections.length > 0) return;
    else if (use === "write") state[local] = (state[local] & ESCAPED) | INIT;
    else if (use === "pass" || use === "receive") state[local] = (state[local] & ESCAPED) | UNINIT;
  };
  const apply = (node: Statement | Terminator): void => {
    if (node.kind === "storage-live") {
      if (state[node.local] !== DEAD) mayOutlive[node.local] = 1;
      state[node.local] = UNINIT;
    } else if (node.kind === "storage-dead") state[node.local] = DEAD;
    else visitUses(node, visit);
    if (node.kind === "return") need(0, true);
    if (node.kind === "return" || node.kind === "tail-call") {
      for (let local = 0; local < count; local++) if (state[local] !== DEAD) mayOutlive[local] = 1;
    }
  };

  // Only heads have more than one way in, so only they keep a state.
  const atHead = new Map<number, Uint32Array>([[0, new Uint32Array(state.buffer).slice()]]);
  const dirty = new Uint8Array(body.blocks.length);
  const merge = (head: number): void => {
    const words = new Uint32Array(state.buffer);
    const known = atHead.get(head);
    if (known === undefined) {
      atHead.set(head, words.slice());
      dirty[head] = 1;
      return;
    }
    for (let index = 0; index < words.length; index++) {
      if ((words[index] & ~known[index]) === 0) continue;
      known[index] |= words[index];
      dirty[head] = 1;
    }
  };
  const walk = (head: number): void => {
    const pending: [number, typeof state][] = [[head, new Uint8Array(present(atHead.get(head)).slice().buffer)]];
    for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
      const { statements, terminator } = body.blocks[next[0]];
      state = next[1];
      for (const statement of statements) apply(statement);
      apply(terminator);
      const cleanup = cleanupOf(terminator);
      if (cleanup !== null) merge(cleanup);
      if (terminator.kind === "call") visit(terminator.destination, "write");
      const targets = successors(terminator);
      for (const target of targets) {
        if (regions.isHead[target]) merge(target);
        else pending.push([target, targets.length === 1 ? state : state.slice()]);
      }
    }
  };

  // Cleanup blocks never lead back, so they wait until the rest has settled.
  dirty[0] = 1;
  for (const cleanup of [false, true]) {
    const heads = regions.order.filter((block) => regions.isHead[block] && (cleanup || !body.blocks[block].cleanup));
    while (heads.some((head) => dirty[head])) {
      for (const head of heads) {
        if (!dirty[head]) continue;
        dirty[head] = 0;
        walk(head);
      }
    }
  }
  return { checked, mayOutlive, observable };
}
