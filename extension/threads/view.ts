/** The Threads view: asks the debugger what the threads have done, and hands that to the page that draws their lanes. */
import * as vscode from "vscode";
import type { LanesPage, Position } from "../../adapter/protocol/debug";
import { LanesWindow } from "../../adapter/protocol/lanes";
import { comparePositions } from "../../adapter/protocol/timeline";
import type { Session, Sessions } from "../debugging/sessions";
import { PageLoader } from "../views/loader";
import { RunView } from "../views/run-view";
import type { OwnMessage, ToPage } from "./messages";

/** What the view remembers of one run. */
interface Following {
  session: Session;
  generation: number;
  /** A finding adds its causes to pages that may have been loaded before it. */
  findings: number;
  furthest: Position;
  loader: PageLoader<LanesPage, ToPage>;
}

function follow(session: Session): Following {
  const window = new LanesWindow();
  const loader = new PageLoader<LanesPage, ToPage>(
    window,
    (range) => session.request("mirscope/lanesPage", range),
    () => ({ kind: "lanes", lanes: window.lanes }),
  );
  const { generation, findings } = session;
  return { session, generation, findings: findings.length, furthest: { step: 0, statement: 0 }, loader };
}

export class ThreadsView extends RunView<ToPage, OwnMessage> {
  private following: Following | undefined;

  private constructor(
    extension: vscode.Uri,
    private readonly sessions: Sessions,
  ) {
    super(extension, "Threads");
  }

  static register(context: vscode.ExtensionContext, sessions: Sessions): void {
    const view = new ThreadsView(context.extensionUri, sessions);
    context.subscriptions.push(
      vscode.window.registerWebviewViewProvider("mirscope.threads", view),
      sessions.changed.event(() => view.drawSoon()),
    );
  }

  protected get loader(): Following["loader"] | undefined {
    return this.following?.loader;
  }

  protected async act({ position, thread, finding }: OwnMessage): Promise<void> {
    const session = this.following?.session;
    if (!session?.stop) return;
    if (finding === undefined) await session.request("mirscope/travel", { position, thread });
    else await session.request("mirscope/goTo", { role: "finding", finding });
  }

  protected interrupt(): void {
    this.following?.session.cancel("mirscope/lanesPage");
  }

  protected async draw(post: (message: ToPage) => boolean, isCurrent: () => boolean): Promise<unknown> {
    const session = this.sessions.active;
    if (!session)
      return post({ kind: "idle", text: "Debug a program with mirscope. Wherever it stops, its threads show here." });
    if (!session.stop) return post({ kind: "running" });
    const { position: now, finding } = session.stop;
    let { following } = this;
    if (
      following?.session !== session ||
      following.generation !== session.generation ||
      following.findings !== session.findings.length
    ) {
      following = this.following = follow(session);
      post({ kind: "lanes" });
    }
    if (comparePositions(now, following.furthest) > 0) following.furthest = now;
    post({ kind: "stop", now, atFinding: finding !== undefined });
    following.loader.moveTo(now, JSON.stringify(following.furthest));
    return following.loader.load(post, isCurrent);
  }
}
