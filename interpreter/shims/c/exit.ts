import { Exit, Fault } from "../../common/fault";
import { i32, never, shim, type Shims } from "../define";

export const ending: Shims = {
  exit: shim([i32], never, (_m, code) => {
    throw new Exit(code, false);
  }),
  abort: shim([], never, () => {
    throw new Fault("abort", "the program aborts", { label: "it aborts here" });
  }),
};
