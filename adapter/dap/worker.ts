/** Holds the machine, in a worker thread or, when C code is involved, in a process. It takes requests between slices. */
import { parentPort } from "node:worker_threads";
import { Refusal } from "../../interpreter/travel/refusal";
import type { Task } from "../../interpreter/machine/task";
import { FileShelf } from "../store/code-shelf";
import { Console } from "./console";
import { cancelled, failureOf } from "./failures";
import type { Asked, Opening, Told } from "./messages";
import { handlers, isTask } from "./requests";
import { Target } from "./target";

function send(message: Told): void {
  if (parentPort) parentPort.postMessage(message);
  else process.send?.(message);
}

let target: Target | undefined;
/** Requests that take more than a slice, oldest first. They concern the stop at which they came. */
let queries: { seq: number; task: Task<unknown>; stop: unknown }[] = [];
let isWorking = false;

function advanceQuery(): void {
  const [{ seq, task }] = queries;
  try {
    const { done, value } = task.next();
    if (!done) return;
    send({ kind: "response", seq, body: value });
  } catch (error) {
    send({ kind: "response", seq, failure: failureOf(error) });
  }
  queries.shift();
}

function cancel(isMeant: (query: (typeof queries)[number]) => boolean): void {
  for (const { seq } of queries.filter(isMeant)) send({ kind: "response", seq, failure: cancelled });
  queries = queries.filter((query) => !isMeant(query));
}

function work(): void {
  isWorking = false;
  if (target === undefined) return;
  const { sight } = target;
  cancel(({ stop }) => stop !== sight);
  // The next `taken` starts the work again.
  if (queries.length === 0 && target.console.isBehind) return;
  const state = queries.length > 0 ? advanceQuery() : target.advance();
  if (!target.isMoving) FileShelf.saveAll();
  if (state !== "done") schedule(state === "idle");
}

function schedule(later: boolean): void {
  if (!isWorking) void (later ? setTimeout(work, 2) : setImmediate(work));
  isWorking = true;
}

function perform({ command, args }: Asked): unknown {
  if (command === "open") {
    const emit = (event: string, body?: unknown): void => send({ kind: "event", event, body });
    target = new Target(args as Opening, new Console(emit, (args as Opening).folder));
    return target.open();
  }
  if (target === undefined) throw new Refusal("The program could not be loaded.");
  if (!Object.hasOwn(handlers, command)) throw new Refusal(`mirscope has no request \`${command}\`.`);
  return handlers[command](target, args as never);
}

function receive(asked: Asked): void {
  const { seq, command, args } = asked;
  if (command === "taken") target?.console.taken();
  else if (command === "cancel") cancel((query) => query.seq === args);
  else if (seq !== undefined) {
    try {
      const body = perform(asked);
      if (isTask(body)) queries.push({ seq, task: body, stop: target?.sight });
      else send({ kind: "response", seq, body });
    } catch (error) {
      send({ kind: "response", seq, failure: failureOf(error) });
    }
  }
  schedule(false);
}

if (parentPort) parentPort.on("message", receive);
else process.on("message", receive).on("disconnect", () => process.exit(1));
