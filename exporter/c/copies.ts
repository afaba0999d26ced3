/**
 * A scalar that is only copied may be uninitialised, or be part of a pointer. A union can hold that, but is slow, and
 * seldom needed. So such a value has both a scalar and a union, and a flag that says which of them holds it.
 */
import { type Builder, copyOf, type Operand } from "./builder";

export class Copy {
  readonly scalar: Operand;
  readonly bytes: Operand;
  readonly isScalar: Operand;

  constructor(
    private readonly code: Builder,
    readonly place: string,
    readonly type: string,
    union: string,
  ) {
    this.scalar = copyOf(place, type);
    this.bytes = copyOf(code.local(union), union);
    this.isScalar = copyOf(code.local("bool"), "bool");
  }

  private set(local: Operand, value: Operand): void {
    const { code } = this;
    code.write(`${code.placeOf(local)} = ${code.convert(value, local.type).text}`);
  }

  /** For a variable that nothing has been stored in yet. */
  clear(): void {
    this.set(this.isScalar, this.code.constant("bool", 0));
  }

  setScalar(value: Operand): void {
    this.set(this.scalar, value);
    this.set(this.isScalar, this.code.constant("bool", 1));
  }

  setBytes(value: Operand): void {
    this.set(this.bytes, value);
    this.clear();
  }

  setFrom(other: Copy): void {
    other.either(
      (scalar) => this.setScalar(scalar),
      (bytes) => this.setBytes(bytes),
    );
  }

  either(withScalar: (scalar: Operand) => void, withBytes = withScalar): void {
    this.code.branch(
      this.isScalar,
      () => withScalar(this.scalar),
      () => withBytes(this.bytes),
    );
  }

  /** As a scalar type, this is where uninitialised bytes are found. */
  as(type: string): Operand {
    const result = copyOf(this.code.local(type), type);
    this.either((value) => this.set(result, value));
    return result;
  }
}
