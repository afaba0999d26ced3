/**
 * The adapter's main thread. It builds the program, starts and ends the worker, and passes every other request on, so
 * it answers whatever the machine is doing.
 */
import { DebugSession, Event, Response } from "@vscode/debugadapter";
import type { DebugProtocol } from "@vscode/debugprotocol";
import { Refusal } from "../../interpreter/debug";
import { check } from "./arguments";
import { capabilities } from "./capabilities";
import { cancelled, failureOf, NotStopped } from "./failures";
import { launchFailure, prepare } from "./launch";
import type { Opening } from "./messages";
import { Remote, type Answer } from "./remote";

/** `initialized` waits this long for a launch, after which breakpoints can be answered with their true places. */
const LAUNCH_PATIENCE_MS = 300;
const PROGRESS_ID = "launch";

const breakpointCommands = [
  "setBreakpoints",
  "setFunctionBreakpoints",
  "setInstructionBreakpoints",
  "setDataBreakpoints",
];

/** These wait for a program that is being built, since their answers depend on it. */
const heldCommands = [...breakpointCommands, "setExceptionBreakpoints", "configurationDone", "pause"];

interface Setting {
  command: string;
  args: object;
  /** By what each breakpoint says. */
  ids: Map<string, number>;
}

export class Session extends DebugSession {
  private client: DebugProtocol.InitializeRequestArguments = { adapterID: "" };
  private attributes: Opening["attributes"] | undefined;
  private remote: Remote | undefined;
  /** The launch under way, and the requests that wait for it. */
  private building: { seq: number; abort: AbortController; held: DebugProtocol.Request[] } | undefined;
  /** All that a new worker must be told: breakpoints, exception filters, and that the configuration is done. */
  private readonly settings = new Map<string, Setting>();
  private watches: Opening["watches"];
  private lastId = 0;
  private isAnnounced = false;
  private drained: Promise<void> | undefined;

  protected override dispatchRequest(request: DebugProtocol.Request): void {
    try {
      this.handle(
        request,
        check({ arguments: (request.arguments as unknown) ?? {} }, { arguments: "object" }).arguments,
      );
    } catch (error) {
      this.answer(request, { failure: failureOf(error) });
    }
  }

  override shutdown(): void {
    this.endRun();
    super.shutdown();
  }

  private answer(request: DebugProtocol.Request, { body, failure }: Answer = {}): void {
    const response: DebugProtocol.Response = new Response(request, failure && (failure.word ?? failure.message));
    // A launch that fails has nowhere else to say so.
    const showUser = request.command === "launch" && failure !== cancelled;
    // Braces in a format have a meaning.
    const isPlain = !failure?.message.includes("{");
    const error = failure && {
      id: failure.id,
      showUser,
      ...(isPlain ? { format: failure.message } : { format: "{_text}", variables: { _text: failure.message } }),
    };
    response.body = error ? { error } : body;
    this.sendResponse(response);
  }

  /** Sends an event, and resolves when the client is keeping up. */
  private report(event: string, body?: unknown): Promise<void> {
    this.sendEvent(new Event(event, body));
    return process.stdout.writableNeedDrain ? (this.drained ??= this.drain()) : Promise.resolve();
  }

  private async drain(): Promise<void> {
    await new Promise((resolve) => process.stdout.once("drain", resolve));
    this.drained = undefined;
  }

  private announce(): void {
    if (!this.isAnnounced) void this.report("initialized");
    this.isAnnounced = true;
  }

  private endRun(): void {
    this.building?.abort.abort();
    this.remote?.close();
    this.remote = undefined;
  }

  private handle(request: DebugProtocol.Request, args: object): void {
    const { command, seq } = request;
    switch (command) {
      case "initialize":
        this.client = args as DebugProtocol.InitializeRequestArguments;
        setTimeout(() => this.announce(), LAUNCH_PATIENCE_MS);
        return this.answer(request, { body: capabilities });
      case "launch":
        if (this.remote ?? this.building) throw new Refusal("This session has already launched a program.");
        return void this.launch(request, args);
      case "attach":
        throw new Refusal("mirscope runs the program on a machine of its own, so there is nothing to attach to.");
      case "restart": {
        const attributes = (args as { arguments?: Opening["attributes"] }).arguments ?? this.attributes;
        if (attributes === undefined) throw new Refusal("Nothing has been launched.");
        return void this.launch(request, attributes);
      }
      case "cancel": {
        const { requestId, progressId } = args as DebugProtocol.CancelArguments;
        const { building } = this;
        const held = building?.held.findIndex((other) => other.seq === requestId) ?? -1;
        if (building && held >= 0) this.answer(building.held.splice(held, 1)[0], { failure: cancelled });
        else if (building && (requestId === building.seq || progressId === PROGRESS_ID)) building.abort.abort();
        else this.remote?.tell("cancel", { requestId, progressId });
        return this.answer(request);
      }
      case "terminate":
        this.endRun();
        this.answer(request);
        return void this.report("terminated");
      case "disconnect":
        this.endRun();
        this.answer(request);
        return this.shutdown();
    }
    if (this.building !== undefined && heldCommands.includes(command)) return void this.building.held.push(request);
    const setting = this.remember(command, args);
    if (this.remote !== undefined && this.building === undefined)
      return this.remote.ask(command, setting?.args ?? args, (answer) => this.answer(request, answer), seq);
    if (command === "threads") return this.answer(request, { body: { threads: [] } });
    if (this.building !== undefined) throw new NotStopped("The program is being built.");
    if (setting === undefined) throw new Refusal(`\`${command}\` needs a program, and none is running.`);
    const pending = (id: number): DebugProtocol.Breakpoint => ({
      id,
      verified: false,
      reason: "pending",
      message: "No program is running yet.",
    });
    this.answer(request, {
      body: "ids" in setting.args ? { breakpoints: (setting.args.ids as number[]).map(pending) } : undefined,
    });
  }

  private remember(command: string, args: object): Setting | undefined {
    if (!breakpointCommands.includes(command)) {
      if (command !== "setExceptionBreakpoints" && command !== "configurationDone") return undefined;
      return this.settings.set(command, { command, args, ids: new Map() }).get(command);
    }
    const given = check(args as Partial<DebugProtocol.SetBreakpointsArguments>, {
      breakpoints: "objects?",
      source: command === "setBreakpoints" ? "object" : "object?",
    });
    const breakpoints = given.breakpoints ?? (Array.isArray(given.lines) ? given.lines.map((line) => ({ line })) : []);
    const key = `${command} ${given.source?.path}`;
    const ids = new Map<string, number>();
    const known = this.settings.get(key)?.ids;
    for (const breakpoint of breakpoints) {
      let text = JSON.stringify(breakpoint);
      while (ids.has(text)) text += " again";
      ids.set(text, known?.get(text) ?? ++this.lastId);
    }
    return this.settings.set(key, { command, args: { ...args, breakpoints, ids: [...ids.values()] }, ids }).get(key);
  }

  private async launch(request: DebugProtocol.Request, attributes: Opening["attributes"]): Promise<void> {
    const isRestart = request.command === "restart";
    this.endRun();
    const building = (this.building = {
      seq: request.seq,
      abort: new AbortController(),
      held: this.building?.held.splice(0) ?? [],
    });
    const { signal } = building.abort;
    this.attributes = attributes;
    this.announce();
    if (isRestart) {
      void this.report("mirscope/findings", { findings: [] });
      void this.report("continued", { threadId: 1, allThreadsContinued: true });
    }
    const answer = await this.open(attributes, isRestart, signal).catch((error: unknown): Answer => ({
      failure: launchFailure(error),
    }));
    const failure = signal.aborted ? cancelled : answer.failure;
    // After an error here, VS Code stops listening to the session but keeps it, and nothing can then end it.
    this.answer(request, isRestart ? {} : { failure });
    if (this.building !== building) return;
    this.building = undefined;
    if (failure === undefined) this.tellSettings();
    else this.endRun();
    if (failure !== undefined && isRestart) {
      const output = `The restart failed. ${failure.message}\n`;
      if (failure !== cancelled) void this.report("output", { category: "important", output });
      void this.report("terminated");
    }
    for (const held of building.held) this.dispatchRequest(held);
  }

  private async open(attributes: Opening["attributes"], isRestart: boolean, signal: AbortSignal): Promise<Answer> {
    const progress = (event: string, body: object): void => {
      if (this.client.supportsProgressReporting) void this.report(event, { progressId: PROGRESS_ID, ...body });
    };
    progress("progressStart", { title: "mirscope", message: "Building the program", cancellable: true });
    try {
      const launch = prepare(attributes, {
        signal,
        log: (output) => void this.report("output", { category: "console", output }),
        progress: ({ title, detail }) =>
          progress("progressUpdate", { message: detail ? `${title}: ${detail}` : title }),
      });
      const built = launch.then(({ job }) => (signal.throwIfAborted(), job));
      const remote = (this.remote = await Remote.start(built, (event, body) => this.report(event, body)));
      const opening: Opening = { ...(await launch), attributes, client: this.client, isRestart, watches: this.watches };
      remote.onWatches = (watches) => (this.watches = watches);
      return await new Promise((resolve) => remote.ask("open", opening, resolve));
    } finally {
      progress("progressEnd", {});
    }
  }

  private tellSettings(): void {
    const last = ({ command }: Setting): number => Number(command === "configurationDone");
    for (const { command, args } of [...this.settings.values()].sort((a, b) => last(a) - last(b))) {
      this.remote?.ask(command, args, ({ body }) => {
        const { breakpoints = [] } = (body ?? {}) as Partial<DebugProtocol.SetBreakpointsResponse["body"]>;
        for (const breakpoint of breakpoints) void this.report("breakpoint", { reason: "changed", breakpoint });
      });
    }
  }
}
