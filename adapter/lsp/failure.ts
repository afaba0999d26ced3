/** What went wrong, in a form that lets the editor offer the remedy. */
import { CompileError, ToolError } from "../../exporter";
import { IrError } from "../../interpreter/ir";
import type { Obstacle } from "../protocol/editor";
import { UsageError } from "../protocol/options";

export class Failure extends Error {
  constructor(
    readonly obstacle: Obstacle,
    message: string,
  ) {
    super(message);
  }
}

export function failureOf(error: unknown): Failure {
  if (error instanceof Failure) return error;
  if (error instanceof CompileError) return new Failure("compile", error.message);
  if (error instanceof UsageError) return new Failure("configuration", error.message);
  if (error instanceof ToolError || error instanceof IrError) return new Failure("input", error.message);
  return new Failure(
    "internal",
    `this is a fault in mirscope: ${error instanceof Error ? error.stack : String(error)}`,
  );
}
