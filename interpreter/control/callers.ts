/** Who makes an operation, as far as the standard library's part of the call stack tells. */
import type { DefinedFunction } from "../ir/items";
import { stdThreading } from "../ir/std-names";
import type { Machine } from "../machine/machine";

/**
 * - `atomic`: the wrappers of the intrinsics, which do what their caller says.
 * - `private`: keeps the books of threads, in a way that no order of its operations shows to the program.
 * - `scope`: the same, and so is all that it calls.
 * - `contended`: looks at a mutex again, after it was found locked.
 * - `blocking`: is part of a lock or a channel, whose results no old value can change.
 * - `count`: changes a reference count.
 */
type Role = "user" | "std" | "atomic" | "private" | "scope" | "contended" | "blocking" | "count";

const roles = new WeakMap<DefinedFunction, Role>();

function roleOf(item: DefinedFunction): Role {
  let role = roles.get(item);
  if (role === undefined) {
    const known = Object.entries(stdThreading).find(([, pattern]) => pattern.test(item.name));
    roles.set(item, (role = item.crate.origin === "std" ? ((known?.[0] ?? "std") as Role) : "user"));
  }
  return role;
}

export interface Caller {
  /** That of the innermost function that is no wrapper, or `scope` if one of that role is further out. */
  readonly role: Exclude<Role, "atomic">;
  /** Whether a function of the role `scope` makes the call itself. */
  readonly isScopeItself: boolean;
  /** The innermost site outside the standard library, or 0. */
  readonly site: number;
}

function siteAt({ at, depth, thread }: Machine, level: number): number {
  return level === depth ? at : thread.calls[level];
}

export function callerOf(m: Machine): Caller {
  let role: Caller["role"] | undefined;
  let isScopeItself = false;
  for (let level = m.depth; level > 0; level--) {
    const site = siteAt(m, level);
    const own = site === 0 ? "std" : roleOf(m.program.sites[site].code.item);
    if (own === "user") return { role: role ?? own, isScopeItself, site };
    isScopeItself ||= role === undefined && own === "scope";
    if (own === "scope" || (own !== "atomic" && role === undefined)) role = own;
  }
  return { role: role ?? "std", isScopeItself, site: 0 };
}

/** Frames further out than this do not count towards the hash of a stack. */
const HASHED_FRAMES = 48;

export function stackHash(m: Machine): number {
  let [low, high] = [m.depth, 0];
  for (let level = m.depth; level > 0 && level > m.depth - HASHED_FRAMES; level--) {
    const site = siteAt(m, level);
    low = Math.imul(low ^ site, 0x2c1b3c6d);
    low ^= low >>> 15;
    high = (Math.imul(high, 0x01000193) + site) | 0;
  }
  return (high >>> 12) * 2 ** 32 + (low >>> 0);
}
