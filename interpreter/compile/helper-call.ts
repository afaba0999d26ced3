import type { HelperStyle } from "./descriptor";
import { runtime, type Helper } from "./runtime";

/** A function of `runtime/`, as an instruction names it. */
export class HelperCall {
  readonly run: (...args: never[]) => unknown;

  constructor(
    readonly name: Helper,
    readonly style: HelperStyle,
  ) {
    this.run = runtime[name] as (...args: never[]) => unknown;
  }
}
