/** Whether a pointer may still be used. */
import type { Permission } from "../borrows/model";
import { STRONG_PROTECTOR, UNPROTECTED, WILDCARD, type Tag } from "../common/tag";
import { present } from "../ir/present";
import type { Machine } from "../machine/machine";
import { resolve } from "../memory/access";
import type { Held } from "./shapes";

export interface PointerStatus {
  /** `untracked` is for what the aliasing model says nothing about: no bytes, a wildcard, or the model is off. */
  readonly state: "null" | "no provenance" | "dangling" | "out of bounds" | "invalidated" | "usable" | "untracked";
  /** The weakest over its bytes, and where that is. */
  readonly permission?: Permission;
  readonly offset?: number;
  /** Other bytes allow more. */
  readonly partly?: boolean;
}

/** A longer range is sampled. */
const MOST_PROBES = 256;

function rank({ read, write }: Permission): number {
  return Number(read) + Number(write);
}

export function pointerStatus(m: Machine, held: Held): PointerStatus {
  const { allocation, offset, tag } = resolve(m, held.pointer, 0);
  const { size } = held;
  if (allocation.kind === "none") return { state: offset === 0 ? "null" : "no provenance" };
  if (allocation.freed) return { state: "dangling" };
  if (offset > allocation.size - size) return { state: "out of bounds" };
  if (size === 0 || tag.id <= 0) return { state: "untracked" };
  const probes = Math.min(size, MOST_PROBES);
  const all = Array.from({ length: probes }, (_, index) => {
    const at = Number(offset) + Math.floor((index * (size - 1)) / Math.max(probes - 1, 1));
    return { offset: at, permission: m.borrows.permissionAt(allocation, at, tag) };
  });
  const weakest = all.reduce((worst, next) => (rank(next.permission) < rank(worst.permission) ? next : worst));
  const partly = all.some(({ permission }) => rank(permission) > rank(weakest.permission));
  return { ...weakest, partly, state: weakest.permission.read ? "usable" : "invalidated" };
}

export function protectorOf({ protector }: Tag): "weak" | "strong" | undefined {
  return protector === UNPROTECTED ? undefined : protector === STRONG_PROTECTOR ? "strong" : "weak";
}

/** Such as `tag 7, Unique, protected`. Empty when there is nothing to say. */
export function pointerStatusText(m: Machine, held: Held): string {
  const { tag } = held.pointer;
  const { state, permission, partly } = pointerStatus(m, held);
  const words = tag === WILDCARD ? ["wildcard"] : tag.id > 0 ? [`tag ${tag.id}`] : [];
  if (state === "usable") words.push(present(permission).name);
  else if (state === "invalidated") words.push(partly ? "partly invalidated" : state);
  else if (state === "dangling" || (state === "no provenance" && tag !== WILDCARD)) words.push(state);
  if (protectorOf(tag) !== undefined) words.push("protected");
  return words.join(", ");
}
