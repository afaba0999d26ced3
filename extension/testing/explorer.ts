/** The Test Explorer's profiles, and running them. */
import * as vscode from "vscode";
import type { LaunchAttributes } from "../../adapter/protocol/debug";
import { type CoveredFile, editorSettings, type TestProblem, type TestResult } from "../../adapter/protocol/editor";
import { startDebugging } from "../debugging/launching";
import type { Session, Sessions } from "../debugging/sessions";
import { rangeOf, saveSources } from "../documents";
import { command, isCancellation, messageOf, showError, tell, tellObstacle } from "../messages";
import { isServed, type Server } from "../server";
import { tick } from "../walkthrough";
import { SourceChanges } from "./changes";
import { type Clicked, Failures } from "./failures";
import { childrenOf, projectOf, TestTree } from "./tree";

interface Profile {
  label: string;
  flags(project: vscode.TestItem): string[];
  /** Debugging it means finding a seed, a schedule or a panic that fails, and debugging that. */
  searches?: boolean;
}

function seedCount(project: vscode.TestItem): number {
  return vscode.workspace.getConfiguration("mirscope", project.uri).get("testSeeds", editorSettings.testSeeds.default);
}

const configured: Profile = { label: "As Configured", flags: () => [] };
const profiles: Profile[] = [
  configured,
  { label: "Stacked Borrows", flags: () => ["--stacked-borrows"] },
  { label: "Tree Borrows", flags: () => ["--tree-borrows"] },
  { label: "Many Seeds", flags: (project) => [`--seeds=0..${seedCount(project)}`], searches: true },
  { label: "Explore", flags: () => ["--explore"], searches: true },
  { label: "Inject Panics", flags: () => ["--inject-panics"], searches: true },
];

/** What one run does in one project. */
interface Task {
  project: vscode.TestItem;
  include: vscode.TestItem[];
  exclude: vscode.TestItem[];
  flags: string[];
}

const { Run, Debug, Coverage } = vscode.TestRunProfileKind;

export class TestExplorer {
  readonly controller = vscode.tests.createTestController("mirscope", "mirscope");
  readonly profiles: vscode.TestRunProfile[] = [];
  private readonly tree: TestTree;
  private readonly changes: SourceChanges;
  private readonly details = new WeakMap<vscode.FileCoverage, vscode.FileCoverageDetail[]>();
  private readonly failures = new Failures();
  private lastRun = 0;

  constructor(
    context: vscode.ExtensionContext,
    private readonly server: Server,
    private readonly sessions: Sessions,
  ) {
    const { controller } = this;
    const tree = (this.tree = new TestTree(controller, server));
    const findProjects = (): Promise<void> => this.find("packages", "files");
    this.changes = new SourceChanges(context, (changed) => this.follow(changed));
    controller.resolveHandler = (project) => (project ? tree.findTests(project).catch(showError) : findProjects());
    controller.refreshHandler = async (token) => {
      await findProjects();
      const listed = childrenOf(controller.items).filter(
        (project) => tree.isListed(project) || project.error || project.children.size > 0,
      );
      for (const project of listed) await tree.findTests(project, { token }).catch(showError);
    };
    for (const kind of [Run, Debug, Coverage]) {
      for (const profile of kind === Coverage ? [configured] : profiles) {
        const handler = (request: vscode.TestRunRequest): Promise<void> => this.start(request, kind, profile);
        const made = controller.createRunProfile(profile.label, kind, handler, profile === configured);
        this.profiles.push(made);
        if (kind === Coverage) made.loadDetailedCoverage = async (_run, file) => this.details.get(file) ?? [];
      }
    }
    command(context, "mirscope.debugFailure", async (clicked?: Clicked) => {
      const launch = this.failures.launchOf(clicked);
      if (!launch) return tell("information", "that run is no longer known. Run the test again.");
      await saveSources();
      await startDebugging(launch, {});
    });
    context.subscriptions.push(
      controller,
      vscode.workspace.onDidOpenTextDocument((document) => isServed(document) && this.find("files")),
      vscode.workspace.onDidChangeWorkspaceFolders(findProjects),
    );
  }

  /** A server that does not start has said so already. */
  private async find(...kinds: ("packages" | "files")[]): Promise<void> {
    for (const kind of kinds) await this.tree.findProjects(kind).catch(() => undefined);
  }

  /** Any result may be untrue of the new code, so all are faded. */
  private async follow(changed: readonly vscode.Uri[]): Promise<void> {
    this.controller.invalidateTestResults();
    this.failures.forgetSchedules();
    if (!this.server.running) return;
    if (changed.some(({ path }) => !/\.(rs|c|h)$/.test(path))) await this.find("packages");
    await this.tree.follow(changed).catch(() => undefined);
    await this.find("files");
  }

  private async start(
    request: vscode.TestRunRequest,
    kind: vscode.TestRunProfileKind,
    profile: Profile,
  ): Promise<void> {
    const { controller, changes } = this;
    const run = controller.createTestRun(request);
    let seen: number | undefined;
    let chosen = request.include ?? [];
    try {
      await tick("hasTested");
      await saveSources();
      await changes.settled();
      seen = changes.count;
      if (!request.include) {
        // Nothing has asked for the projects until the Testing view has been opened.
        await this.find("packages", "files");
        chosen = childrenOf(controller.items);
      }
      const tasks = [...new Set(chosen.map(projectOf))].flatMap((project): Task[] => {
        const own = (items: readonly vscode.TestItem[] = []): vscode.TestItem[] =>
          items.filter((item) => projectOf(item) === project);
        const exclude = own(request.exclude);
        return exclude.includes(project)
          ? []
          : [{ project, include: own(chosen), exclude, flags: profile.flags(project) }];
      });
      if (tasks.length === 0) run.appendOutput("mirscope found no package, and no open file with tests.\r\n");
      else if (kind === Debug) for (const task of tasks) await this.debug(run, task, profile);
      else await this.check(run, tasks, kind === Coverage);
    } catch (error) {
      if (!isCancellation(error)) run.appendOutput(`${messageOf(error).replace(/\r?\n/g, "\r\n")}\r\n`);
      showError(error);
    } finally {
      run.end();
      if (seen !== undefined && seen !== changes.count) {
        controller.invalidateTestResults();
        this.failures.forgetSchedules();
      }
    }
  }

  private async check(run: vscode.TestRun, tasks: readonly Task[], coverage: boolean): Promise<TestResult[]> {
    const { tree, server } = this;
    const id = ++this.lastRun;
    const results: TestResult[] = [];
    const ended = new Set<vscode.TestItem>();
    let isStale = false;
    const listening = server.testEvents.event((event) => {
      const task = tasks.find(({ project }) => project.id === event.project);
      if (event.run !== id || !task) return;
      const { project } = task;
      if (event.kind === "queued") {
        isStale ||= event.stale;
        tree.setSuites(project, event.suites);
        for (const item of event.tests.flatMap((test) => tree.test(project, test) ?? [])) run.enqueued(item);
      } else if (event.kind === "error") {
        this.fail(run, task, event.message, ended);
        tellObstacle(event.obstacle, event.message);
      } else {
        const item = tree.test(project, event.kind === "started" ? event : event.result);
        if (!item) return;
        if (event.kind === "started") return run.started(item);
        ended.add(item);
        results.push(event.result);
        this.report(run, item, event.result);
      }
    });
    const choices = (items: vscode.TestItem[]) => items.flatMap((item) => tree.choices.get(item) ?? []);
    const projects = tasks.map(({ project, include, exclude, flags }) => ({
      uri: project.id,
      include: include.includes(project) ? undefined : choices(include),
      exclude: choices(exclude),
      flags,
    }));
    try {
      const answer = await server.request("mirscope/runTests", { run: id, projects, coverage }, run.token);
      for (const file of answer.coverage) this.cover(run, file);
      if (isStale) await tree.follow([]);
      return results;
    } finally {
      listening.dispose();
    }
  }

  /** A test that could not be run must not keep the result of an earlier run. */
  private fail(
    run: vscode.TestRun,
    { include, exclude }: Task,
    message: string,
    ended = new Set<vscode.TestItem>(),
  ): void {
    const left = new Set([...ended, ...exclude.flatMap((item) => this.tree.testsIn(item))]);
    for (const item of include) {
      const tests = this.tree.testsIn(item);
      for (const test of tests.length > 0 ? tests : [item]) {
        if (!left.has(test)) run.errored(test, new vscode.TestMessage(message));
      }
    }
  }

  private messageOf({ message, location, backtrace }: TestProblem): vscode.TestMessage {
    const { convert } = this.server;
    const told = new vscode.TestMessage(message);
    told.location = location && convert.asLocation(location);
    told.stackTrace = backtrace.map(
      ({ label, location: { uri, range } }) =>
        new vscode.TestMessageStackFrame(label, convert.asUri(uri), convert.asPosition(range.start)),
    );
    return told;
  }

  private report(run: vscode.TestRun, item: vscode.TestItem, result: TestResult): void {
    const { state, seconds, output, problems, explored, injected } = result;
    const messages = problems.map((problem) => this.messageOf(problem));
    this.failures.record(item, result, messages);
    const covered = [explored && `explored ${explored}`, injected && `injected panics at ${injected}`];
    item.description = covered.filter(Boolean).join("; ") || undefined;
    if (output) run.appendOutput(output.replace(/\r?\n/g, "\r\n"), undefined, item);
    if (state === "skipped") run.skipped(item);
    else if (state === "passed") run.passed(item, seconds * 1000);
    else run[state](item, messages, seconds * 1000);
  }

  /** `unsafe` blocks stand where functions usually do, so that the Explorer lists those that no test reached. */
  private cover(run: vscode.TestRun, { uri, lines, unsafeBlocks }: CoveredFile): void {
    const { convert } = this.server;
    const details = [
      ...lines.map(({ line, count }) => new vscode.StatementCoverage(count, new vscode.Position(line, 0))),
      ...unsafeBlocks.map(
        ({ range, reached }) =>
          new vscode.DeclarationCoverage(`unsafe block, line ${range.start.line + 1}`, reached, convert.asRange(range)),
      ),
    ];
    const file = vscode.FileCoverage.fromDetails(convert.asUri(uri), details);
    this.details.set(file, details);
    run.addCoverage(file);
  }

  private async debug(run: vscode.TestRun, task: Task, profile: Profile): Promise<void> {
    const { tree } = this;
    const { project, include, exclude, flags } = task;
    if (run.token.isCancellationRequested) return;
    let launches: [vscode.TestItem | undefined, LaunchAttributes][];
    if (profile.searches) {
      const failed = (await this.check(run, [task], false)).filter(({ state }) => state === "failed");
      launches = failed.map((result) => [tree.test(project, result), result.launch]);
    } else {
      try {
        if (!tree.isListed(project)) await tree.findTests(project, { token: run.token });
      } catch (error) {
        if (!isCancellation(error)) this.fail(run, task, messageOf(error));
        return showError(error);
      }
      const left = new Set(exclude.flatMap((item) => tree.testsIn(item)));
      const tests = include.flatMap((item) => tree.testsIn(item)).filter((test) => !left.has(test));
      launches = tests.map((test) => {
        const scheduled = profile === configured ? this.failures.scheduled(test) : undefined;
        return [test, scheduled ?? { ...tree.launches.get(test), flags }];
      });
    }
    for (const [test, launch] of launches) {
      if (test && !run.token.isCancellationRequested) await this.debugOne(run, test, launch);
    }
  }

  private async debugOne(run: vscode.TestRun, test: vscode.TestItem, launch: LaunchAttributes): Promise<void> {
    const ticket = String(++this.lastRun);
    const listeners: vscode.Disposable[] = [];
    const ended = new Promise<Session>((resolve) =>
      listeners.push(
        this.sessions.ended.event((session) => session.own.ticket === ticket && resolve(session)),
        run.token.onCancellationRequested(() => this.sessions.stop(ticket)),
      ),
    );
    run.started(test);
    const session = (await startDebugging(launch, { ticket }, { testRun: run })) ? await ended : undefined;
    vscode.Disposable.from(...listeners).dispose();
    if (session?.findings.length) {
      const messages = session.findings.map(async ({ kind, message, userLocation, location }) => {
        const told = new vscode.TestMessage(`${kind}: ${message}`);
        const site = userLocation ?? location;
        const document = site && (await vscode.workspace.openTextDocument(site.file).then(undefined, () => undefined));
        told.location = document && site && new vscode.Location(document.uri, rangeOf(document, site));
        return told;
      });
      run.failed(test, await Promise.all(messages));
    } else if (session?.exitCode === undefined) run.skipped(test);
    else if (session.exitCode === 0) run.passed(test);
    else run.failed(test, new vscode.TestMessage(`the test ended with code ${session.exitCode}`));
  }
}
