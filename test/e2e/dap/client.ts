/** A client of the built adapter that holds every message against the schema, and every request to one answer. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { DebugClient } from "@vscode/debugadapter-testsupport";
import { expect, onTestFinished } from "vitest";
import { root } from "../../tools/support/cli";
import { violations } from "./schema";

export const programs = join(__dirname, "programs");

export class Client extends DebugClient {
  readonly adapter;
  /** Those that have not been taken yet. */
  readonly events = [];
  /** The `seq` of the last request. */
  sent = 0;
  private readonly answered: number[] = [];
  private readonly problems: string[] = [];
  private wake = () => {};

  /** `under` is a command that starts the adapter, such as `prlimit`. */
  constructor(under: string[] = []) {
    super("", "", "mirscope");
    const [program, ...args] = [...under, process.execPath, join(root, "dist/cli.js"), "dap"];
    this.adapter = spawn(program, args, { env: { ...process.env, MIRIFLAGS: "" }, stdio: ["pipe", "pipe", "inherit"] });
    this.connect(this.adapter.stdout, this.adapter.stdin);
    const dispatch = this["dispatch"].bind(this);
    this["dispatch"] = (text: string) => {
      const message = JSON.parse(text);
      this.problems.push(...violations(message));
      if (message.type === "event") this.events.push(message);
      else this.answered.push(message.request_seq);
      dispatch(text);
      this.wake();
    };
    onTestFinished(() => void this.adapter.kill());
  }

  async ask(command: string, args: object = {}) {
    this.sent++;
    return (await this.send(command, args)).body;
  }

  /** Takes the events up to the first of these. */
  async until(...names: string[]) {
    for (;;) {
      const index = this.events.findIndex(({ event }) => names.includes(event));
      if (index >= 0) return this.events.splice(0, index + 1);
      await new Promise<void>((resolve) => (this.wake = resolve));
    }
  }

  async open(attributes: object, client: object = {}) {
    await this.ask("initialize", { adapterID: "mirscope", pathFormat: "path", ...client });
    await this.ask("launch", attributes);
  }

  /** Disconnects, and sees the adapter exit by itself. */
  async close() {
    const exit = once(this.adapter, "exit");
    await this.ask("disconnect");
    expect(await exit).toEqual([0, null]);
    expect(this.problems).toEqual([]);
    expect(this.answered.toSorted((a, b) => a - b)).toEqual(Array.from({ length: this.sent }, (_, index) => index + 1));
  }
}

export async function started(attributes: object, breakpoints: Record<string, number[]> = {}, says = {}) {
  const client = new Client();
  await client.open(attributes, says);
  for (const [path, lines] of Object.entries(breakpoints))
    await client.ask("setBreakpoints", { source: { path }, lines });
  await client.ask("configurationDone");
  return client;
}

export async function stop(client: Client) {
  const events = await client.until("stopped", "terminated");
  const { event, body } = events.at(-1);
  expect(event).toBe("stopped");
  const { stackFrames } = await client.ask("stackTrace", { threadId: body.threadId });
  const value = async (expression: string) =>
    (await client.ask("evaluate", { expression, frameId: stackFrames[0].id })).result;
  return { ...body, frames: stackFrames, value, events };
}

export const printed = (events, category: string) =>
  events.map(({ body }) => (body?.category === category ? body.output : "")).join("");
