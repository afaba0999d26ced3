/** Holds the machine, in a worker thread or, when C code is involved, in a process. It takes requests between slices. */
import { parentPort } from "node:worker_threads";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { Refusal } from "../../interpreter/debug";
import { FileCodeCache } from "../../runner/code-cache/file-cache";
import { Console } from "./console";
import { failureOf } from "./failures";
import type { Request, Opening, Reply } from "./messages";
import { Queries } from "./queries";
import { handlers, isTask } from "./requests";
import { Target } from "./target";
import { saveWatches } from "./watches";

let target: Target | undefined;
/** The `BreakpointSets.revision` that the main thread knows of. */
let revision = 0;

function send(message: Reply): void {
  if (message.kind === "response" && target !== undefined && target.sets.revision !== revision) {
    ({ revision } = target.sets);
    send({ kind: "watches", watches: saveWatches(target) });
  }
  if (parentPort) parentPort.postMessage(message);
  else process.send?.(message);
}

const queries = new Queries(send);
let isWorking = false;

function work(): void {
  isWorking = false;
  if (target === undefined) return;
  queries.keepOnly(target.stopState);
  // The next `taken` starts the work again.
  if (queries.isEmpty && target.console.isBehind) return;
  const state = queries.isEmpty ? target.advance() : queries.advance();
  if (!target.isMoving && queries.isEmpty) FileCodeCache.saveAll();
  if (state !== "done") schedule(state === "idle");
}

function schedule(later: boolean): void {
  if (!isWorking) void (later ? setTimeout(work, 2) : setImmediate(work));
  isWorking = true;
}

function perform({ command, args }: Request): unknown {
  if (command === "open") {
    const emit = (event: string, body?: unknown): void => send({ kind: "event", event, body });
    const opening = args as Opening;
    queries.showsProgress = opening.client.supportsProgressReporting ?? false;
    target = new Target(opening, new Console(emit, opening.folder), (fraction) => queries.progress(fraction));
    return target.open();
  }
  if (target === undefined) throw new Refusal("The program could not be loaded.");
  if (!Object.hasOwn(handlers, command)) throw new Refusal(`mirscope has no request \`${command}\`.`);
  return handlers[command](target, args as never);
}

function receive(asked: Request): void {
  const { seq, command, args } = asked;
  if (command === "taken") target?.console.taken();
  else if (command === "cancel") queries.cancel(args as DebugProtocol.CancelArguments);
  else if (seq !== undefined) {
    try {
      const body = perform(asked);
      queries.keepOnly(target?.stopState);
      if (isTask(body)) queries.add(seq, body, target?.stopState);
      else send({ kind: "response", seq, body });
    } catch (error) {
      send({ kind: "response", seq, failure: failureOf(error) });
    }
  }
  schedule(false);
}

if (parentPort) parentPort.on("message", receive);
else process.on("message", receive).on("disconnect", () => process.exit(1));
