/** What all type objects share, and the layouts of the types that hand-written IR gives none. */
import { MAX_CONTAINMENT } from "../limits";
import { SHARED } from "../shared";
import { roundUp, type Field, type Type } from "../types";

export interface Measures {
  readonly size: number;
  readonly align: number;
  readonly uninhabited: boolean;
  readonly freeze: boolean;
  readonly unpin: boolean;
}

export const scalar = (size: number, align = size): Measures => ({
  size,
  align,
  uninhabited: false,
  freeze: true,
  unpin: true,
});

/** `isLimit` is as in `IrError`. */
export type Fail = (message: string, isLimit?: boolean) => never;

/**
 * Types may mention each other in cycles through pointers, so a type is made before it is measured. The readers see
 * to it that the object they hand out can be measured.
 */
export abstract class TypeNode {
  readonly [SHARED] = true;
  /** The four kinds of pointer to this type, which are mentioned too often to look up by name. */
  readonly pointers: (Type | undefined)[] = [undefined, undefined, undefined, undefined];
  private measures: Measures | undefined;

  constructor(
    /** Unique within the module. */
    readonly key: string,
    readonly sized: boolean,
  ) {}

  protected abstract measure(): Measures;

  get size(): number {
    return (this.measures ??= this.measure()).size;
  }

  get align(): number {
    return (this.measures ??= this.measure()).align;
  }

  get uninhabited(): boolean {
    return (this.measures ??= this.measure()).uninhabited;
  }

  get freeze(): boolean {
    return (this.measures ??= this.measure()).freeze;
  }

  get unpin(): boolean {
    return (this.measures ??= this.measure()).unpin;
  }

  get abi(): string {
    return this.sized && this.size === 0 && this.align === 1 && this.isPassedAsUnit() ? "()" : this.passedAs();
  }

  get refersToUninhabited(): boolean {
    return false;
  }

  /** Asked only of a type of size 0 and alignment 1. */
  protected isPassedAsUnit(): boolean {
    return true;
  }

  protected passedAs(): string {
    return this.key;
  }
}

/** Every `Type` that the readers make is a node. */
export const node = (type: Type): TypeNode => type as Type & TypeNode;

/** A type that holds values of others, and so may contain itself or be too deep. */
export abstract class ContainerNode extends TypeNode {
  abstract readonly name: string;
  protected abstract readonly fail: Fail;
  /** How deep values nest inside it, once that is known. */
  private depth: number | undefined;

  /** The types that it holds by value. */
  protected abstract contents(): readonly Type[];

  /** Refuses a cycle or too long a chain. It measures the innermost types first, so that no measuring recurses. */
  protected checkContainment(): void {
    if (this.depth !== undefined) return;
    const open = new Set<ContainerNode>();
    const path: { type: ContainerNode; parts: readonly Type[]; next: number; depth: number }[] = [];
    const enter = (type: ContainerNode): void => {
      if (open.has(type)) type.fail(`\`${type.name}\` contains itself; put a pointer in between`);
      open.add(type);
      path.push({ type, parts: type.contents(), next: 0, depth: 1 });
    };
    for (enter(this); path.length > 0;) {
      const top = path[path.length - 1];
      const part = top.parts.at(top.next);
      if (part === undefined) {
        if (top.depth > MAX_CONTAINMENT) top.type.fail(`types are nested more than ${MAX_CONTAINMENT} deep`, true);
        top.type.depth = top.depth;
        open.delete(top.type);
        path.pop();
        if (top.type !== this) void top.type.size;
      } else if (!(part instanceof ContainerNode)) top.next++;
      else if (part.depth === undefined) enter(part);
      else [top.next, top.depth] = [top.next + 1, Math.max(top.depth, part.depth + 1)];
    }
  }
}

/** Places fields in their order from `start` on, as `repr(C)` does; or all at `start`, for a union. */
export function arrange(parts: readonly Omit<Field, "offset">[], start: number, overlap = false): Field[] {
  let end = start;
  return parts.map(({ name, type }) => {
    const offset = overlap ? start : roundUp(end, type.align);
    end = offset + type.size;
    return { name, type, offset };
  });
}

/** The measures of a type that is these fields, after a tag of `tagSize` bytes. */
export function enclose(fields: readonly Field[], sized: boolean, tagSize = 0): Measures {
  const align = fields.reduce((most, field) => Math.max(most, field.type.align), Math.max(tagSize, 1));
  const end = fields.reduce((most, field) => Math.max(most, field.offset + field.type.size), tagSize);
  return {
    size: sized ? roundUp(end, align) : 0,
    align,
    uninhabited: fields.some((field) => field.type.uninhabited),
    freeze: fields.every((field) => field.type.freeze),
    unpin: fields.every((field) => field.type.unpin),
  };
}
