/** The launches that repeat the failures of tests. */
import type * as vscode from "vscode";
import type { LaunchAttributes } from "../../adapter/protocol/debug";
import { repeatsSearch, type TestResult } from "../../adapter/protocol/editor";

/** What VS Code gives to the commands on a test's message. */
export interface Clicked {
  test?: vscode.TestItem;
  message?: vscode.TestMessage;
}

export class Failures {
  private readonly ofMessage = new WeakMap<vscode.TestMessage, LaunchAttributes>();
  private readonly ofTest = new WeakMap<vscode.TestItem, LaunchAttributes>();
  private schedules = new WeakMap<vscode.TestItem, LaunchAttributes>();

  /** Also gives the messages their button. */
  record(test: vscode.TestItem, { state, launch }: TestResult, messages: readonly vscode.TestMessage[]): void {
    if (state === "failed" && repeatsSearch(launch)) this.schedules.set(test, launch);
    else this.schedules.delete(test);
    if (messages.length > 0) this.ofTest.set(test, launch);
    for (const message of messages) {
      message.contextValue = "mirscope.failure";
      this.ofMessage.set(message, launch);
    }
  }

  /** VS Code hands back a copy of a message that it no longer holds. */
  launchOf({ test, message }: Clicked = {}): LaunchAttributes | undefined {
    return (message && this.ofMessage.get(message)) ?? (test && this.ofTest.get(test));
  }

  /** The launch of a test's last run, if that failed under a schedule or an injected panic, and no source has changed since. */
  scheduled(test: vscode.TestItem): LaunchAttributes | undefined {
    return this.schedules.get(test);
  }

  forgetSchedules(): void {
    this.schedules = new WeakMap();
  }
}
