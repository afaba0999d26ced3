import type { DebugProtocol } from "@vscode/debugprotocol";

export const capabilities: DebugProtocol.Capabilities = {
  supportsConfigurationDoneRequest: true,
  supportsRestartRequest: true,
  supportsTerminateRequest: true,
  supportsCancelRequest: true,

  supportsConditionalBreakpoints: true,
  supportsHitConditionalBreakpoints: true,
  supportsLogPoints: true,
  supportsFunctionBreakpoints: true,
  supportsInstructionBreakpoints: true,
  supportsDataBreakpoints: true,
  supportsDataBreakpointBytes: true,
  supportsExceptionInfoRequest: true,
  exceptionBreakpointFilters: [
    { filter: "finding", label: "Findings", description: "Undefined behaviour, leaks and deadlocks", default: true },
    { filter: "panic", label: "Panics", description: "Each panic, before it unwinds", default: true },
    {
      filter: "unsupported",
      label: "Unsupported operations",
      description: "What ends the run without a verdict",
      default: true,
    },
  ],

  supportsSteppingGranularity: true,
  supportsStepInTargetsRequest: true,
  supportsStepBack: true,
  supportsRestartFrame: true,

  supportsDelayedStackTraceLoading: true,
  supportsEvaluateForHovers: true,
  supportsSetVariable: true,
  supportsSetExpression: true,
  supportsClipboardContext: true,
  supportsValueFormattingOptions: true,
  supportsCompletionsRequest: true,
  completionTriggerCharacters: [".", ":"],
  supportsDisassembleRequest: true,
  supportsReadMemoryRequest: true,
};
