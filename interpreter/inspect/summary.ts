/** A value on one line. What it costs depends on the room that it is given, never on the value's size. */
import { cStringOf } from "./c";
import { attempt, knownAddress, type Datum } from "./datum";
import { pointerStatus, pointerStatusText } from "./pointer-status";
import { hexText, quoted, shortName } from "./scalars";
import { shapeOf, type Part, type Shape } from "./shapes";

export interface Style {
  /** About how many characters. */
  readonly room: number;
  readonly hex?: boolean;
  /** The text of the value's own `Debug`, where that is to be shown in place of its fields. */
  readonly ownText?: (datum: Datum) => string | undefined;
}

const DEEPEST = 12;
const FEWEST_OWN = 32;

function clipped(text: string, most: number): string {
  return text.length <= most ? text : `${text.slice(0, most).replace(/[\ud800-\udbff]$/, "")}…`;
}

class Writer {
  /** The values that the one being written lies behind. */
  private readonly path: Datum[] = [];

  constructor(private readonly style: Style) {}

  value(datum: Datum, room: number): string {
    const { home, type } = datum;
    const isSame = (other: Datum): boolean =>
      other.type === type && other.home?.allocation === home?.allocation && other.home?.offset === home?.offset;
    if (home !== null && type.size > 0 && this.path.some(isSame)) return "<cycle>";
    if (this.path.length > DEEPEST) return "…";
    this.path.push(datum);
    const text = attempt(
      () => {
        const shape = shapeOf(datum);
        const own = this.style.ownText?.(datum);
        if (own !== undefined) return clipped(own, Math.max(room, FEWEST_OWN));
        const string = clipped(cStringOf(datum) ?? "", Math.max(room, FEWEST_OWN));
        const plain = this.shape(datum, shape, room - string.length);
        return string === "" ? plain : shape.kind === "pointer" ? `${plain} ${string}` : `${string} ${plain}`;
      },
      (reason) => `<${reason}>`,
    );
    this.path.pop();
    return text;
  }

  /** Writes as many as fit, and says whether that was all. */
  private some(count: number, room: number, write: (index: number, room: number) => string): [string, boolean] {
    const texts: string[] = [];
    while (texts.length < count && room > 0) room -= texts[texts.push(write(texts.length, room)) - 1].length + 2;
    return [(texts.length < count ? [...texts, "…"] : texts).join(", "), texts.length === count];
  }

  private part({ value }: Part, room: number): string {
    return typeof value === "string" ? value : this.value(value, room);
  }

  shape(datum: Datum, shape: Shape, room: number): string {
    switch (shape.kind) {
      case "atom":
        return this.style.hex && typeof shape.scalar === "bigint" ? hexText(shape.scalar, datum.type.size) : shape.text;
      case "text": {
        const most = Math.max(room, 16);
        return quoted(shape.read(most), '"') + (shape.length > most ? `… (len ${shape.length})` : "");
      }
      case "record": {
        const { name, parts } = shape;
        if (parts.length === 0) return name || "()";
        const positional = parts.every((part, index) => part.name === String(index));
        const [inside] = this.some(parts.length, room - name.length, (index, left) => {
          const label = positional ? "" : `${parts[index].name}: `;
          return label + this.part(parts[index], left - label.length);
        });
        return positional
          ? `${name}(${inside}${name === "" && parts.length === 1 ? "," : ""})`
          : `${name} { ${inside} }`;
      }
      case "items": {
        const items = shape.slice(0, Math.max(Math.ceil(room / 3), 0) + 1);
        const [inside, whole] = this.some(items.length, room, (index, left) => {
          const { key, value } = items[index];
          const label = key === undefined ? "" : `${this.value(key, left)}: `;
          return label + this.value(value, left - label.length);
        });
        const length = whole && items.length === shape.count ? "" : ` (len ${shape.count})`;
        return shape.brackets[0] + inside + shape.brackets[1] + length;
      }
      case "pointer":
        return this.pointer(datum, shape, room);
    }
  }

  private pointer({ m }: Datum, shape: Extract<Shape, { kind: "pointer" }>, room: number): string {
    const { name, owner, held, facts = [] } = shape;
    const { state } = pointerStatus(m, held);
    if (state === "null") return name.includes("→") && !name.startsWith("NonNull") ? "null" : "<invalid: null>";
    // C's pointers to functions are raw pointers in the IR.
    const item = held.pointer.allocation.extra?.target;
    if (item?.kind === "function") return `${name}fn ${shortName(item.function.name)}`;
    const address = hexText(knownAddress(held.pointer, m.arena.pointerSize) ?? 0n);
    const target = attempt(
      () => (room > 0 ? this.value(shape.target(), room - name.length) : "…"),
      (reason) => (state === "no provenance" ? address : `<${reason}>`),
    );
    const counts = facts.map((fact) => `, ${fact.name.slice(1, -1)}: ${this.part(fact, room)}`).join("");
    const text = owner ? `${name}(${target}${counts})` : name + target;
    return this.path.length > 1 && state === "invalidated" ? `${text} (invalidated)` : text;
  }
}

/** The value alone. */
export function valueText(datum: Datum, style: Style): string {
  return new Writer(style).value(datum, style.room);
}

/** The value and, if it is a pointer or has lost its buffer, its tag and permission. */
export function summary(datum: Datum, style: Style): string {
  const note = attempt(
    () => {
      const { kind, held } = shapeOf(datum);
      const isTold = held !== undefined && (kind === "pointer" || pointerStatus(datum.m, held).state === "invalidated");
      return isTold ? pointerStatusText(datum.m, held) : "";
    },
    () => "",
  );
  return valueText(datum, style) + (note === "" ? "" : ` (${note})`);
}

export function shapeText(datum: Datum, shape: Shape, style: Style): string {
  return attempt(
    () => new Writer(style).shape(datum, shape, style.room),
    (reason) => `<${reason}>`,
  );
}
