/** Follows mirscope's debug sessions: where each stands, and what it has found. */
import { resolve } from "node:path";
import type { DebugProtocol } from "@vscode/debugprotocol";
import * as vscode from "vscode";
import { type CustomEvents, type CustomRequests, debugType, type Finding } from "../../adapter/protocol/debug";
import { joinFlags } from "../../adapter/protocol/editor";
import { settingsFlags } from "../documents";
import { showError } from "../messages";
import type { Server } from "../server";
import type { Configuration, Private } from "./launching";

export class Session {
  findings: Finding[] = [];
  /** Set while it is stopped. */
  stop: CustomEvents["mirscope/position"] | undefined;
  /** Rises when it starts over or a value is set, after which the same allocation ids may mean other memory. */
  generation = 0;
  exitCode: number | undefined;
  /** A value was set, so what the run finds, or does not, says nothing certain of the program. */
  isAltered = false;
  readonly own: Private;
  /** The commands of the requests that have no answer yet, by their `seq`. */
  readonly unanswered = new Map<number, string>();

  constructor(readonly raw: vscode.DebugSession) {
    this.own = { ...(raw.configuration as Configuration).__mirscope };
  }

  async request<Name extends keyof CustomRequests>(
    name: Name,
    args: CustomRequests[Name]["arguments"],
  ): Promise<CustomRequests[Name]["body"]> {
    return (await this.raw.customRequest(name, args)) as CustomRequests[Name]["body"];
  }

  /** VS Code gives a custom request no way to be cancelled, so this goes by what the tracker has seen. */
  cancel(name: keyof CustomRequests): void {
    for (const [requestId, command] of this.unanswered) {
      if (command !== name) continue;
      this.unanswered.delete(requestId);
      this.raw.customRequest("cancel", { requestId }).then(undefined, () => undefined);
    }
  }

  /** The frame that the user has selected. */
  get frameId(): number | undefined {
    const item = vscode.debug.activeStackItem;
    return item instanceof vscode.DebugStackFrame && item.session.id === this.raw.id ? item.frameId : undefined;
  }
}

/**
 * VS Code resolves a configuration again only if launch.json has changed, so a restart would keep the flags of the old
 * settings. The adapter is sent the very object that a tracker is shown.
 */
function renew(session: Session, request: DebugProtocol.Request): void {
  const given = request.arguments as { arguments?: Configuration } | undefined;
  const launch = given?.arguments?.__mirscope?.launch;
  if (given?.arguments === undefined || launch === undefined) return;
  const scope = vscode.Uri.file(resolve(launch.cwd ?? "", launch.program ?? "."));
  given.arguments = { ...given.arguments, flags: joinFlags(settingsFlags(scope), launch.flags ?? []) };
  session.own.launch = launch;
}

const MOVES = ["continue", "next", "stepIn", "stepOut", "stepBack", "reverseContinue", "restartFrame", "restart"];

export class Sessions {
  /** The active session has stopped, moved on, ended or been exchanged for another. */
  readonly changed = new vscode.EventEmitter<void>();
  readonly ended = new vscode.EventEmitter<Session>();
  private readonly byId = new Map<string, Session>();

  constructor(
    context: vscode.ExtensionContext,
    private readonly server: Server,
  ) {
    context.subscriptions.push(
      vscode.debug.registerDebugAdapterTrackerFactory(debugType, {
        createDebugAdapterTracker: (raw) => this.track(raw),
      }),
      vscode.debug.onDidChangeActiveStackItem(() => this.announce()),
      vscode.debug.onDidChangeActiveDebugSession(() => this.announce()),
      vscode.debug.onDidTerminateDebugSession(({ id }) => {
        const session = this.byId.get(id);
        this.byId.delete(id);
        // An altered run neither passes nor fails its test.
        if (session?.isAltered) [session.findings, session.exitCode] = [[], undefined];
        if (session) this.ended.fire(session);
        this.announce();
      }),
    );
  }

  get active(): Session | undefined {
    return this.byId.get(vscode.debug.activeDebugSession?.id ?? "");
  }

  stop(ticket: string): void {
    for (const { own, raw } of this.byId.values()) if (own.ticket === ticket) void vscode.debug.stopDebugging(raw);
  }

  private announce(): void {
    const roles = this.active?.findings.flatMap(({ related }) => related.filter(({ position }) => position));
    void vscode.commands.executeCommand("setContext", "mirscope.hasCause", Boolean(roles?.length));
    this.changed.fire();
  }

  private share(session: Session, findings?: Finding[]): void {
    const { launch } = session.own;
    if (launch && !session.isAltered)
      this.server.notify("mirscope/debugged", { session: session.raw.id, launch, findings }).catch(showError);
  }

  /** On the way to a cause, the run passes the user's breakpoints. */
  private steer(session: Session, { reason, threadId }: DebugProtocol.StoppedEvent["body"]): void {
    const role = session.own.goTo;
    if (role === undefined) return;
    const finding = session.stop?.finding;
    if (finding === undefined && reason.includes("breakpoint"))
      return void session.raw.customRequest("continue", { threadId });
    session.own.goTo = undefined;
    if (finding !== undefined) session.request("mirscope/goTo", { role, finding }).catch(showError);
  }

  private track(raw: vscode.DebugSession): vscode.DebugAdapterTracker {
    const session = new Session(raw);
    this.byId.set(raw.id, session);
    void vscode.commands.executeCommand("setContext", "mirscope.hasDebugged", true);
    let position: Session["stop"];
    let left: Session["stop"];
    const onEvent = ({ event, body }: DebugProtocol.Event): void => {
      if (event === "mirscope/position") position = body as CustomEvents[typeof event];
      else if (event === "mirscope/findings") {
        session.findings = (body as CustomEvents[typeof event]).findings;
        if (session.findings.length > 0) this.share(session, session.findings);
      } else if (event === "mirscope/altered") {
        session.generation++;
        session.isAltered = true;
        session.stop &&= body as CustomEvents[typeof event];
        this.announce();
      } else if (event === "exited") {
        session.exitCode = (body as DebugProtocol.ExitedEvent["body"]).exitCode;
        // Any other code may be mirscope's own, for a run without a verdict.
        if (session.exitCode === 0 || session.exitCode === 101) this.share(session, session.findings);
      } else if (event === "stopped" || event === "continued") {
        session.stop = event === "stopped" ? position : undefined;
        if (event === "stopped") this.steer(session, body as DebugProtocol.StoppedEvent["body"]);
        this.announce();
      }
    };
    return {
      onWillReceiveMessage: (request: DebugProtocol.Request) => {
        const { command, seq } = request;
        session.unanswered.set(seq, command);
        if (command === "launch" || command === "restart") {
          session.generation++;
          [session.isAltered, session.exitCode] = [false, undefined];
          if (command === "restart") renew(session, request);
          this.share(session);
        }
        if (!MOVES.includes(command)) return;
        [left, session.stop] = [session.stop, undefined];
        this.announce();
      },
      onDidSendMessage: (message: DebugProtocol.ProtocolMessage) => {
        if (message.type === "event") onEvent(message as DebugProtocol.Event);
        const { success, command, request_seq: seq } = message as DebugProtocol.Response;
        session.unanswered.delete(seq);
        // A move that is refused leaves the run where it stood.
        if (message.type !== "response" || success || !MOVES.includes(command)) return;
        session.stop = left;
        this.announce();
      },
    };
  }
}
