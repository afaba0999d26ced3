/** What went wrong, in a form that lets the editor offer the remedy. */
import { CompileError, systemRefusal, ToolError } from "../../exporter";
import { Refusal } from "../../interpreter/debug";
import { IrError } from "../../interpreter/ir";
import { UsageError } from "../../runner/options";
import type { Obstacle } from "../protocol/editor";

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
  if (error instanceof UsageError || error instanceof Refusal) return new Failure("configuration", error.message);
  const complaint =
    error instanceof IrError ? error.located : error instanceof ToolError ? error.message : systemRefusal(error);
  if (complaint !== undefined) return new Failure("input", complaint);
  return new Failure(
    "internal",
    `this is a fault in mirscope: ${error instanceof Error ? error.stack : String(error)}`,
  );
}
