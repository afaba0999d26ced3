/** A webview that follows the active debug session, and draws a page of its events at each stop. */
import { randomBytes } from "node:crypto";
import * as vscode from "vscode";
import type { Location } from "../../adapter/protocol/debug";
import type { Page } from "../../adapter/protocol/timeline";
import { rangeOf } from "../documents";
import { messageOf, tell } from "../messages";
import type { PageLoader } from "./loader";
import type { FromAnyPage, ToAnyPage } from "./messages";

/** One stop is announced several times over, and a held key makes many stops. */
const PAUSE_MS = 60;

/** The bundles of the page are named after its title. */
function pageOf(webview: vscode.Webview, root: vscode.Uri, title: string): string {
  const nonce = randomBytes(16).toString("base64");
  const source = (ending: string): string =>
    webview.asWebviewUri(vscode.Uri.joinPath(root, `${title.toLowerCase()}.${ending}`)).toString();
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'">
<title>${title}</title>
<link rel="stylesheet" href="${source("css")}">
</head>
<body><script nonce="${nonce}" src="${source("js")}"></script></body>
</html>`;
}

async function reveal(location: Location): Promise<void> {
  const document = await vscode.workspace.openTextDocument(location.file);
  await vscode.window.showTextDocument(document, { selection: rangeOf(document, location), preserveFocus: true });
}

/** `To` and `From` are the messages that only this view has. */
export abstract class RunView<To, From extends { kind: "select" | "travel" }> implements vscode.WebviewViewProvider {
  private view: vscode.WebviewView | undefined;
  /** Rises with each reason to draw again, so that a late answer is dropped. */
  private turn = 0;
  private timer: NodeJS.Timeout | undefined;

  protected constructor(
    private readonly extension: vscode.Uri,
    private readonly title: string,
  ) {}

  protected abstract get loader(): Pick<PageLoader<Page, To>, "isShown" | "wantMore" | "cancel"> | undefined;

  protected abstract act(message: From): Promise<void>;

  /** Cancels the slow requests of an earlier `draw`. */
  protected abstract interrupt(): void;

  /** `post` answers false once the run has moved on. */
  protected abstract draw(post: (message: To | ToAnyPage) => boolean, isCurrent: () => boolean): Promise<unknown>;

  resolveWebviewView(view: vscode.WebviewView): void {
    const root = vscode.Uri.joinPath(this.extension, "dist");
    this.view = view;
    view.webview.options = { enableScripts: true, localResourceRoots: [root] };
    view.webview.html = pageOf(view.webview, root, this.title);
    view.webview.onDidReceiveMessage((message: From | FromAnyPage) =>
      this.receive(message).catch((error: unknown) => tell("warning", messageOf(error))),
    );
    view.onDidChangeVisibility(() => this.drawSoon());
    view.onDidDispose(() => (this.view = undefined));
  }

  private async receive(message: From | FromAnyPage): Promise<void> {
    const { loader } = this;
    if (message.kind === "reveal") return reveal(message.location);
    if (message.kind === "ready") {
      if (loader) loader.isShown = false;
    } else if (message.kind === "load") loader?.wantMore(message.side);
    else if (message.kind === "cancel") loader?.cancel();
    else await this.act(message);
    this.drawSoon();
  }

  protected drawSoon(): void {
    const turn = ++this.turn;
    const post = (message: To | ToAnyPage): boolean => {
      if (turn === this.turn) void this.view?.webview.postMessage(message);
      return turn === this.turn;
    };
    clearTimeout(this.timer);
    this.interrupt();
    this.timer = setTimeout(() => {
      if (this.view?.visible)
        this.draw(post, () => turn === this.turn).catch((error: unknown) =>
          post({ kind: "idle", text: messageOf(error) }),
        );
    }, PAUSE_MS);
  }
}
