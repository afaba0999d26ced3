/** The Borrows view: asks the debugger about one allocation, and hands the answers to the page that draws them. */
import * as vscode from "vscode";
import type { AllocationSummary, Position } from "../../adapter/protocol/debug";
import { comparePositions } from "../../adapter/protocol/timeline";
import type { Session, Sessions } from "../debugging/sessions";
import { askSubject, sessionCommand, type VariableContext } from "../debugging/steering";
import { messageOf } from "../messages";
import { RunView } from "../views/run-view";
import { TimelineLoader } from "./loader";
import type { OwnMessage, ToPage } from "./messages";

const VIEW = "mirscope.borrows";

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

export class BorrowsView extends RunView<ToPage, OwnMessage> {
  private following: Following | undefined;

  private constructor(
    extension: vscode.Uri,
    private readonly sessions: Sessions,
  ) {
    super(extension, "Borrows");
  }

  static register(context: vscode.ExtensionContext, sessions: Sessions): void {
    const view = new BorrowsView(context.extensionUri, sessions);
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

  protected get loader(): TimelineLoader | undefined {
    return this.following?.loader;
  }

  protected async act(message: OwnMessage): Promise<void> {
    const { following } = this;
    if (!following?.session.stop) return;
    if (message.kind === "select") {
      following.pinned = (
        await following.session.request("mirscope/borrows", { allocation: message.allocation })
      ).allocation;
    } else {
      following.pinned = following.shown;
      if (message.fatal) await following.session.request("mirscope/goTo", { role: "finding" });
      else await following.session.request("mirscope/travel", { position: message.position });
    }
  }

  private follow(session: Session): Following {
    if (this.following?.session !== session || this.following.generation !== session.generation) {
      this.following = { session, generation: session.generation, findings: 0, furthest: { step: 0, statement: 0 } };
    }
    return this.following;
  }

  protected interrupt(): void {
    this.following?.session.cancel("mirscope/timelinePage");
  }

  protected async draw(post: (message: ToPage) => boolean, isCurrent: () => boolean): Promise<unknown> {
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
