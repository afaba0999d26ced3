/** Every request that the worker answers. A handler gives the response's body, or a task that does. */
import type { Task } from "../../../interpreter/debug";
import type { Target } from "../target";
import { borrowRequests } from "./borrows";
import { breakpointRequests } from "./breakpoints";
import { expressionRequests } from "./expressions";
import { laneRequests } from "./lanes";
import { memoryRequests } from "./memory";
import { motionRequests } from "./motion";
import { settingRequests } from "./setting";
import { stackRequests } from "./stack";
import { variableRequests } from "./variables";

export const handlers: Record<string, (target: Target, args: never) => unknown> = {
  ...breakpointRequests,
  ...motionRequests,
  ...stackRequests,
  ...variableRequests,
  ...expressionRequests,
  ...settingRequests,
  ...memoryRequests,
  ...borrowRequests,
  ...laneRequests,
};

export function isTask(value: unknown): value is Task<unknown> {
  return Object.prototype.toString.call(value) === "[object Generator]";
}
