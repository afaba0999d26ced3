import { systemRefusal } from "../../exporter/user-file";
import { ExpressionError, Refusal } from "../../interpreter/debug";
import { IrError } from "../../interpreter/ir";
import { errorIds } from "../protocol/debug";
import type { Failure } from "./messages";

export class NotStopped extends Refusal {}

export const cancelled: Failure = { id: errorIds.refused, message: "The request was cancelled.", word: "cancelled" };

export function failureOf(error: unknown): Failure {
  if (error instanceof Refusal || error instanceof ExpressionError) {
    return {
      id: errorIds.refused,
      message: error.message,
      word: error instanceof NotStopped ? "notStopped" : undefined,
    };
  }
  if (error instanceof IrError) {
    return { id: errorIds.malformedIr, message: error.located };
  }
  const refusal = systemRefusal(error);
  if (refusal !== undefined) return { id: errorIds.refused, message: refusal };
  const detail = error instanceof Error ? (error.stack ?? error.message) : String(error);
  return { id: errorIds.internal, message: `This is a fault in mirscope: ${detail}` };
}
