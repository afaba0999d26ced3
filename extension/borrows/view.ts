/** The Borrows view: asks the debugger about one allocation, and hands the answers to the page that draws them. */
import { randomBytes } from "node:crypto";
import * as vscode from "vscode";
import type { AllocationSummary, Location, Position } from "../../adapter/protocol/debug";
import { comparePositions } from "../../adapter/protocol/timeline";
import type { Session, Sessions } from "../debugging/sessions";
import { askSubject, sessionCommand, type VariableContext } from "../debugging/steering";
import { rangeOf } from "../documents";
import { messageOf, tell } from "../messages";
import { TimelineLoader } from "./loader";
import type { FromPage, ToPage } from "./messages";

const VIEW = "mirscope.borrows";
/** One stop is announced several times over, and a held key makes many stops. */
const PAUSE_MS = 60;

function pageOf(webview: vscode.Webview, root: vscode.Uri): string {
  const nonce = randomBytes(16).toString("base64");
  const source = (name: string): string => webview.asWebviewUri(vscode.Uri.joinPath(root, name)).toString();
  return `<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src ${webview.cspSource}; script-src 'nonce-${nonce}'">
<title>Borrows</title>
<link rel="stylesheet" href="${source("borrows.css")}">
</head>
<body><script nonce="${nonce}" src="${source("borrows.js")}"></script></body>
</html>`;
}

async function reveal(location: Location): Promise<void> {
  const document = await vscode.workspace.openTextDocument(location.file);
  await vscode.window.showTextDocument(document, { selection: rangeOf(document, location), preserveFocus: true });
}

/** What the view remembers of one run. */
interface Following {
  session: Session;
  generation: number;
  /** The user's choice, or the allocation of a finding. It holds while the run moves. */
  pinned?: AllocationSummary;
  shown?: AllocationSummary;
  findings: number;
  furthest: Position;
  loader?: TimelineLoader;
}

export class BorrowsView implements vscode.WebviewViewProvider {
  private view: vscode.WebviewView | undefined;
  private following: Following | undefined;
  /** Rises with each reason to draw again, so that a late answer is dropped. */
  private turn = 0;
  private timer: NodeJS.Timeout | undefined;

  private constructor(
    private readonly root: vscode.Uri,
    private readonly sessions: Sessions,
  ) {}

  static register(context: vscode.ExtensionContext, sessions: Sessions): void {
    const view = new BorrowsView(vscode.Uri.joinPath(context.extensionUri, "dist"), sessions);
    context.subscriptions.push(
      vscode.window.registerWebviewViewProvider(VIEW, view),
      sessions.changed.event(() => view.drawSoon()),
    );
    sessionCommand(context, sessions, "mirscope.showBorrows", async (session, clicked?: VariableContext) => {
      const subject = await askSubject(session, clicked);
      if (!subject) return;
      view.follow(session).pinned = (await session.request("mirscope/borrows", subject)).allocation;
      await vscode.commands.executeCommand(`${VIEW}.focus`);
      view.drawSoon();
    });
  }

  resolveWebviewView(view: vscode.WebviewView): void {
    this.view = view;
    view.webview.options = { enableScripts: true, localResourceRoots: [this.root] };
    view.webview.html = pageOf(view.webview, this.root);
    view.webview.onDidReceiveMessage((message: FromPage) =>
      this.receive(message).catch((error: unknown) => tell("warning", messageOf(error))),
    );
    view.onDidChangeVisibility(() => this.drawSoon());
    view.onDidDispose(() => (this.view = undefined));
  }

  private async receive(message: FromPage): Promise<void> {
    const { following } = this;
    if (message.kind === "reveal") return reveal(message.location);
    if (message.kind === "ready") {
      if (following?.loader) following.loader.isShown = false;
    } else if (!following?.session.stop) return;
    else if (message.kind === "load") following.loader?.wantMore(message.side);
    else if (message.kind === "cancel") following.loader?.cancel();
    else if (message.kind === "select") {
      following.pinned = (
        await following.session.request("mirscope/borrows", { allocation: message.allocation })
      ).allocation;
    } else {
      following.pinned = following.shown;
      if (message.fatal) await following.session.request("mirscope/goTo", { role: "finding" });
      else await following.session.request("mirscope/travel", { position: message.position });
    }
    this.drawSoon();
  }

  private follow(session: Session): Following {
    if (this.following?.session !== session || this.following.generation !== session.generation) {
      this.following = { session, generation: session.generation, findings: 0, furthest: { step: 0, statement: 0 } };
    }
    return this.following;
  }

  private drawSoon(): void {
    const turn = ++this.turn;
    const post = (message: ToPage): boolean => {
      if (turn === this.turn) void this.view?.webview.postMessage(message);
      return turn === this.turn;
    };
    clearTimeout(this.timer);
    this.following?.session.cancel("mirscope/timelinePage");
    this.timer = setTimeout(() => {
      if (this.view?.visible)
        this.draw(post, () => turn === this.turn).catch((error: unknown) =>
          post({ kind: "idle", text: messageOf(error) }),
        );
    }, PAUSE_MS);
  }

  /** `post` answers false once the run has moved on. */
  private async draw(post: (message: ToPage) => boolean, isCurrent: () => boolean): Promise<unknown> {
    const session = this.sessions.active;
    if (!session)
      return post({ kind: "idle", text: "Debug a program with mirscope. Wherever it stops, its borrows show here." });
    if (!session.stop) return post({ kind: "running" });
    const { position: now, finding } = session.stop;
    const following = this.follow(session);
    if (comparePositions(now, following.furthest) > 0) following.furthest = now;

    // The selected frame is that of the last stop until the editor has fetched the new stack.
    const { allocations } = await session
      .request("mirscope/allocations", { frameId: session.frameId })
      .catch(() => session.request("mirscope/allocations", {}));
    if (finding !== undefined && finding >= following.findings) {
      following.findings = finding + 1;
      following.pinned = allocations.at(0);
    }
    const chosen = following.pinned ?? allocations.find(({ id }) => id === following.shown?.id) ?? allocations.at(0);
    if (!chosen) return post({ kind: "idle", text: "No variable of this frame is borrowed or points to memory." });
    following.shown = chosen;
    const allocation = chosen.id;
    const state = await session.request("mirscope/borrows", { allocation }).catch(messageOf);
    const listed = allocations.some(({ id }) => id === allocation) ? allocations : [chosen, ...allocations];
    if (
      !post({ kind: "state", allocations: listed, selected: allocation, state, now, atFinding: finding !== undefined })
    )
      return;

    if (following.loader?.allocation !== allocation) {
      following.loader = new TimelineLoader(allocation, (range) =>
        session.request("mirscope/timelinePage", { allocation, ...range }),
      );
    }
    following.loader.moveTo(now, JSON.stringify([following.furthest, following.findings]));
    await following.loader.load(post, isCurrent).catch((error: unknown) => {
      if (post({ kind: "timeline", timeline: messageOf(error) })) following.loader = undefined;
    });
  }
}
