import { describe } from "vitest";
import { hasRust } from "../../../tools/support/needs";

export const describeOnLinux = describe.runIf(hasRust && process.platform === "linux");
