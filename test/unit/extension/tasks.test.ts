/** Tasks on Windows, with a stand-in for VS Code and a script in place of the command line. */
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { registerTasks } from "../../../extension/tasks";
import { folderWith } from "../../tools/support/cli";

const registered = vi.hoisted(() => vi.fn());

vi.mock("../../../extension/documents", () => ({ settingsFlags: () => ["--tree-borrows"] }));
vi.mock("vscode", () => {
  class Kept {
    parts;
    constructor(...parts) {
      this.parts = parts;
    }
  }
  class EventEmitter {
    listeners = [];
    event = (listener) => this.listeners.push(listener);
    fire = (value) => this.listeners.forEach((listener) => listener(value));
  }
  const tasks = { registerTaskProvider: registered };
  return { Task: Kept, CustomExecution: Kept, EventEmitter, tasks, workspace: {} };
});

const { platform } = process;
const pretend = (value: string) => Object.defineProperty(process, "platform", { value });
afterEach(() => pretend(platform));

async function start(script: string, cwd = ".") {
  const root = folderWith({ "dist/cli.js": script });
  registerTasks({ subscriptions: [], asAbsolutePath: (path) => join(root, path) });
  pretend("win32");
  const definition = { type: "mirscope", command: "run", args: ["${file}"] };
  const task = registered.mock.lastCall[1].resolveTask({ definition, scope: { uri: { fsPath: root } }, name: "run" });
  pretend(platform);
  const terminal = await task.parts[4].parts[0]({ ...definition, args: ["a & b.rs"], cwd });
  let screen = "";
  terminal.onDidWrite((text) => (screen += text));
  const ended = new Promise((done) => terminal.onDidClose((code) => done({ code, screen })));
  terminal.open();
  return { terminal, ended };
}

test("a task shows what the program prints, and ends with its code", async () => {
  const { ended } = await start("console.error(process.argv.slice(2).join('|')); process.exitCode = 1;");
  expect(await ended).toEqual({ code: 1, screen: "run|--color=always|--tree-borrows|a & b.rs\r\n" });
});

test("typed lines are the program's input", async () => {
  const { terminal, ended } = await start("console.log(JSON.stringify(require('fs').readFileSync(0, 'utf8')));");
  for (const keys of ["hx\x7f", "\x1b[A", "i\r\x04"]) terminal.handleInput(keys);
  expect(await ended).toEqual({ code: 0, screen: 'hx\b \bi\r\n"hi\\n"\r\n' });
});

test("Ctrl-C ends it", async () => {
  const { terminal, ended } = await start("setTimeout(() => {}, 60_000);");
  terminal.handleInput("\x03");
  expect(await ended).toMatchObject({ code: 130 });
});

test("a folder that does not exist is named", async () => {
  const { ended } = await start("", "nowhere");
  expect(await ended).toMatchObject({ screen: expect.stringMatching(/cannot start mirscope in .*nowhere/) });
});
