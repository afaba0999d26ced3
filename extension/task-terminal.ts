/** A task's terminal for a program that cannot use a console: it runs on pipes, and typed lines are its input. */
import { type ChildProcessWithoutNullStreams, spawn } from "node:child_process";
import * as vscode from "vscode";

export interface TaskProcess {
  program: string;
  args: string[];
  cwd: string | undefined;
  env: Record<string, string>;
}

const interrupted = 130;

export class TaskTerminal implements vscode.Pseudoterminal {
  private readonly written = new vscode.EventEmitter<string>();
  private readonly closed = new vscode.EventEmitter<number>();
  readonly onDidWrite = this.written.event;
  readonly onDidClose = this.closed.event;
  private readonly task: TaskProcess;
  /** Absent once it has ended. */
  private child: ChildProcessWithoutNullStreams | undefined;
  private stopped = false;
  /** The characters typed since the last Enter. */
  private line: string[] = [];

  constructor(task: TaskProcess) {
    this.task = task;
  }

  open(): void {
    const { program, args, cwd, env } = this.task;
    const child = spawn(program, args, { cwd, env: { ...process.env, ...env }, windowsHide: true });
    this.child = child;
    // The program need not read its input.
    child.stdin.on("error", () => undefined);
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text: string) => this.show(text));
    }
    child.on("error", ({ message }) => this.show(`error: cannot start mirscope in ${cwd ?? "."}: ${message}\n`));
    child.on("close", (code) => {
      this.child = undefined;
      this.closed.fire(this.stopped || code === null ? interrupted : code);
    });
  }

  close(): void {
    this.stopped = true;
    // On Windows, Node and cargo each keep their children in a job object, which ends them along with the parent.
    this.child?.kill();
  }

  handleInput(keys: string): void {
    // Arrow keys and the like come as one sequence each.
    if (keys.startsWith("\x1b")) return;
    for (const key of keys) {
      if (key === "\x03") this.close();
      else if (key === "\x04" || key === "\x1a") this.child?.stdin.end(this.line.splice(0).join(""));
      else if (key === "\x7f") this.show(this.line.pop() === undefined ? "" : "\b \b");
      else if (key === "\r") {
        this.show("\n");
        this.child?.stdin.write(`${this.line.splice(0).join("")}\n`);
      } else if (key >= " " || key === "\t") {
        this.show(key);
        this.line.push(key);
      }
    }
  }

  private show(text: string): void {
    this.written.fire(text.replace(/\r?\n/g, "\r\n"));
  }
}
