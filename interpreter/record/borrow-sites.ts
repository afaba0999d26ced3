/** What a run did at each expression of the user's crates: the tags that it made there, and what became of them. */
import type { Borrow, BorrowKind, Permission } from "../borrows/model";
import { observeAll, type Observer } from "../borrows/observer";
import type { Site } from "../calls/site";
import { callStack, isUserCrate, locationOf, userSite } from "../calls/stack";
import type { Allocation } from "../common/allocation";
import { describeAllocation } from "../common/describe";
import type { Location } from "../common/finding";
import type { Tag } from "../common/tag";
import { variableOf, variableOfAllocation, variableSetAt } from "../inspect/names";
import { present } from "../ir/present";
import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";
import { TagPermissions } from "./tag-permissions";

export interface PermissionChange {
  to: Permission;
  cause: "read" | "write" | "borrow" | "return";
  /** The variable that was used. */
  through?: string;
  start: number;
  end: number;
  location?: Location;
}

export interface TagLife {
  id: number;
  /** The variable that it was stored in, and the one that it was derived from. */
  name?: string;
  parent?: string;
  kind: BorrowKind;
  protect: boolean;
  memory: string;
  start: number;
  end: number;
  /** Several where only some of its bytes are in an `UnsafeCell`. */
  permissions: string[];
  /** The first few, and the last. */
  changes: PermissionChange[];
  /** How many came between those. */
  omitted: number;
  /** On how many bytes it could still be used when it was last seen. */
  validBytes: number;
  /** Set when its memory was freed while it could still be used. */
  freed?: { local: boolean; location?: Location };
}

export interface BorrowSite {
  location: Location;
  /** Where the variable that gets the tags is declared. */
  declared?: Location;
  count: number;
  /** The first two, and the last. */
  tags: TagLife[];
}

export interface BorrowSites {
  model: "stacked" | "tree";
  borrowSites: BorrowSite[];
  /** Set when the run went on unwatched from this step. */
  until?: number;
}

const SAMPLES = 3;
const MOST_CHANGES = 6;
const MOST_SITES = 5000;
/** The most events and permission look-ups. It keeps the cost to a fraction of a second, however long the run. */
const BUDGET = 1_500_000;
/** Far enough up the stack to leave the standard library, nearly always. */
const SEARCH_DEPTH = 48;

/** As a part of the machine, it keeps the collector from forgetting watched tags, which would look like their end. */
class Watched {
  readonly tags = new Set<Tag>();
}

interface Place {
  readonly borrowSite: BorrowSite;
  /** The tags of `borrowSite.tags`. */
  readonly samples: Tag[];
}

interface Followed {
  readonly life: TagLife;
  readonly permissions: TagPermissions;
}

/** A loop that does the same to one element after another makes one change. */
function addChange(life: TagLife, change: PermissionChange): void {
  const { changes } = life;
  const { start, end } = change;
  if (!change.to.read) life.validBytes -= end - start;
  const key = ({ to, cause, through, location }: PermissionChange): string =>
    JSON.stringify([to.name, cause, through, location]);
  const last = changes.at(-1);
  if (last && (last.end === start || last.start === end) && key(last) === key(change)) {
    [last.start, last.end] = [Math.min(last.start, start), Math.max(last.end, end)];
  } else if (changes.length < MOST_CHANGES) changes.push(change);
  else {
    changes[MOST_CHANGES - 1] = change;
    life.omitted++;
  }
}

function declarationOf({ code, block, index }: Site): Location | undefined {
  const node = block.statements.at(index);
  if (node?.kind !== "assign" && node?.kind !== "retag") return undefined;
  const { span } = code.item.body.locals[node.place.local];
  return span.callSite ? undefined : locationOf(span);
}

/** The variable that a statement writes, reads or borrows through. A copy of a raw pointer has no tag of its own to name. */
function pointerUsedAt({ code, block, index }: Site, write: boolean): string | undefined {
  const node = block.statements.at(index);
  if (node?.kind !== "assign") return undefined;
  const source = "operand" in node.value ? node.value.operand : node.value;
  const place = write ? node.place : "place" in source ? source.place : undefined;
  const derefs = place?.projections.filter(({ kind }) => kind === "deref");
  return derefs?.length === 1 && derefs[0] === place?.projections[0] ? variableOf(code, place.local) : undefined;
}

function userLocation(m: Machine): Location | undefined {
  const site = userSite(m, callStack(m, m.thread, SEARCH_DEPTH));
  return site && locationOf(site.origin.span);
}

export class BorrowSiteRecorder implements Observer {
  readonly [SHARED] = true;
  /** By site; null for one that is not the user's own writing. */
  private readonly places = new Map<number, Place | null>();
  private readonly bySpan = new Map<string, Place>();
  private readonly lives = new Map<Allocation, Map<Tag, Followed>>();
  private readonly names = new Map<number, string | undefined>();
  private readonly others: Observer | null;
  private readonly installed: Observer | null;
  private budget = BUDGET;
  private until: number | undefined;

  /** Starts to watch a machine that has yet to run. */
  constructor(private readonly m: Machine) {
    this.others = m.observer;
    m.observer = this.installed = observeAll([m.observer, this]);
  }

  result(): BorrowSites | undefined {
    const model = this.m.options.borrows;
    if (model === "off") return undefined;
    const borrowSites = [...this.bySpan.values()].map(({ borrowSite }) => borrowSite);
    return { model, borrowSites: borrowSites.filter(({ count }) => count > 0), until: this.until };
  }

  allocated(): void {
    // Only what expressions borrow is of interest.
  }

  freed(m: Machine, allocation: Allocation): void {
    for (const [tag, { life }] of this.watchedIn(m, allocation) ?? []) {
      life.freed = { local: allocation.kind === "stack", location: userLocation(m) };
      this.forget(m, tag);
    }
  }

  accessed(m: Machine, allocation: Allocation, offset: number, size: number, tag: Tag, write: boolean): void {
    this.notice(m, allocation, offset, offset + size, write ? "write" : "read", tag);
  }

  protectorEnded(m: Machine, tag: Tag): void {
    if (tag.allocation !== null) this.notice(m, tag.allocation, 0, tag.allocation.size, "return", tag);
  }

  retagged(m: Machine, allocation: Allocation, offset: number, size: number, parent: Tag, tag: Tag, how: Borrow): void {
    this.notice(m, allocation, offset, offset + size, "borrow", parent);
    if (tag === parent || size === 0 || how.kind === "in-place" || this.until !== undefined) return;
    const place = this.placeOf(m);
    if (place === null) return;
    const { borrowSite, samples } = place;
    // rustc often borrows into a temporary and at once reborrows that. To the user, it is one borrow.
    const reborrow = samples.at(-1) === parent && parent.site !== m.at;
    const range = { start: offset, end: offset + size };
    const permissions = new TagPermissions(m.borrows, allocation, tag, range, how.freeze);
    const life: TagLife = {
      id: tag.id,
      name: this.nameAt(m, m.at),
      parent: reborrow ? borrowSite.tags.at(-1)?.parent : this.nameOf(m, parent, false),
      kind: how.kind,
      protect: how.protect,
      memory: this.describe(m, allocation),
      ...range,
      permissions: [...new Set(permissions.ranges.map(({ permission }) => permission.name))],
      changes: [],
      omitted: 0,
      validBytes: size,
    };
    if (!reborrow) borrowSite.count++;
    if (reborrow || samples.length === SAMPLES) {
      this.forget(m, present(samples.pop()));
      borrowSite.tags.pop();
    }
    if (life.name !== undefined) borrowSite.declared ??= declarationOf(m.program.sites[m.at]);
    samples.push(tag);
    borrowSite.tags.push(life);
    const followed = this.lives.get(allocation) ?? new Map<Tag, Followed>();
    this.lives.set(allocation, followed.set(tag, { life, permissions }));
    m.part(Watched).tags.add(tag);
    this.budget -= 20;
  }

  /** Pays for one event. */
  private watchedIn(m: Machine, allocation: Allocation): Map<Tag, Followed> | undefined {
    const lives = this.lives.get(allocation);
    this.budget -= 1 + (lives?.size ?? 0);
    if (this.budget > 0) return lives;
    this.until ??= m.steps;
    this.lives.clear();
    m.part(Watched).tags.clear();
    if (m.observer === this.installed) m.observer = this.others;
    return undefined;
  }

  private notice(
    m: Machine,
    at: Allocation,
    from: number,
    to: number,
    cause: PermissionChange["cause"],
    by: Tag,
  ): void {
    for (const [tag, { life, permissions }] of this.watchedIn(m, at) ?? []) {
      if (at.freed) continue;
      this.budget -= permissions.ranges.length - 1;
      for (const { start, end, permission } of permissions.update(from, to)) {
        const through = this.nameOf(m, by, cause === "write");
        addChange(life, { to: permission, cause, through, start, end, location: userLocation(m) });
        this.budget -= 20;
      }
      if (life.validBytes === 0) this.forget(m, tag);
    }
  }

  private forget(m: Machine, tag: Tag): void {
    m.part(Watched).tags.delete(tag);
    const lives = tag.allocation && this.lives.get(tag.allocation);
    if (lives?.delete(tag) && lives.size === 0) this.lives.delete(present(tag.allocation));
  }

  private placeOf(m: Machine): Place | null {
    let place = this.places.get(m.at);
    if (place !== undefined) return place;
    const site = m.at === 0 ? undefined : m.program.sites[m.at];
    place = null;
    if (site && isUserCrate(m, site.code.item.crate) && !site.origin.span.callSite) {
      const location = locationOf(site.origin.span);
      const key = JSON.stringify(location);
      place = this.bySpan.get(key) ?? null;
      if (place === null && this.bySpan.size < MOST_SITES) {
        this.bySpan.set(key, (place = { borrowSite: { location, count: 0, tags: [] }, samples: [] }));
      }
    }
    this.places.set(m.at, place);
    return place;
  }

  /** What the running statement calls the tag that it uses. */
  private nameOf(m: Machine, tag: Tag, write: boolean): string | undefined {
    return (this.placeOf(m) ? pointerUsedAt(m.program.sites[m.at], write) : undefined) ?? this.nameAt(m, tag.site);
  }

  /** The user's variable that a statement sets. */
  private nameAt(m: Machine, id: number): string | undefined {
    if (id !== 0 && !this.names.has(id)) {
      const site = m.program.sites[id];
      this.names.set(id, isUserCrate(m, site.code.item.crate) ? variableSetAt(site) : undefined);
    }
    return this.names.get(id);
  }

  private describe(m: Machine, allocation: Allocation): string {
    const variable = variableOfAllocation(m, allocation);
    const name = variable && isUserCrate(m, m.program.sites[allocation.site].code.item.crate) ? variable : undefined;
    return name === undefined ? describeAllocation(allocation) : `\`${name}\``;
  }
}
