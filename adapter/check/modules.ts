import { ToolError } from "../../exporter";
import type { Module } from "../../interpreter/ir/items";

export function loadModule(path: string): Module {
  throw new ToolError(`this build of mirscope cannot read ${path}`);
}
