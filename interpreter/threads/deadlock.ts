import { Fault } from "../findings/fault";
import type { Machine } from "../machine/machine";

export function deadlock(_m: Machine): Fault {
  return new Fault("deadlock", "every thread is blocked");
}
