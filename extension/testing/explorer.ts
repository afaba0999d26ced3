/** The Test Explorer's profiles, and running them. */
import * as vscode from "vscode";
import type { LaunchAttributes } from "../../adapter/protocol/debug";
import { type CoveredFile, editorSettings, type TestProblem, type TestResult } from "../../adapter/protocol/editor";
import { startDebugging } from "../debugging/launching";
import type { Session, Sessions } from "../debugging/sessions";
import { rangeOf, saveSources } from "../documents";
import { isCancellation, messageOf, tellError } from "../messages";
import { isServed, type Server } from "../server";
import { childrenOf, projectOf, TestTree } from "./tree";

interface Profile {
  label: string;
  flags(project: vscode.TestItem): string[];
  /** Debugging it means finding a seed that fails, and debugging that. */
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
];

/** What one run does in one project. */
interface Task {
  run: vscode.TestRun;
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
  private readonly details = new WeakMap<vscode.FileCoverage, vscode.FileCoverageDetail[]>();
  private lastRun = 0;

  constructor(
    context: vscode.ExtensionContext,
    private readonly server: Server,
    private readonly sessions: Sessions,
  ) {
    const { controller } = this;
    const tree = (this.tree = new TestTree(controller, server));
    // A server that does not start has said so already.
    const find = (kind: "packages" | "files"): Promise<void> => tree.findProjects(kind).catch(() => undefined);
    const findProjects = (): Promise<void> => find("packages").then(() => find("files"));
    controller.resolveHandler = (project) => (project ? tree.findTests(project).catch(tellError) : findProjects());
    controller.refreshHandler = async (token) => {
      await findProjects();
      const listed = childrenOf(controller.items).filter((project) => tree.isListed(project));
      for (const project of listed) await tree.findTests(project, token).catch(tellError);
    };
    for (const kind of [Run, Debug, Coverage]) {
      for (const profile of kind === Coverage ? [configured] : profiles) {
        const handler = (request: vscode.TestRunRequest): Promise<void> => this.start(request, kind, profile);
        const made = controller.createRunProfile(profile.label, kind, handler, profile === configured);
        this.profiles.push(made);
        if (kind === Coverage) made.loadDetailedCoverage = async (_run, file) => this.details.get(file) ?? [];
      }
    }
    const onSource = (document: vscode.TextDocument): unknown => isServed(document) && find("files");
    const onManifest = ({ fileName }: vscode.TextDocument): unknown =>
      fileName.endsWith("Cargo.toml") && find("packages");
    context.subscriptions.push(
      controller,
      vscode.workspace.onDidOpenTextDocument(onSource),
      vscode.workspace.onDidSaveTextDocument(onSource),
      vscode.workspace.onDidSaveTextDocument(onManifest),
      vscode.workspace.onDidChangeWorkspaceFolders(findProjects),
    );
  }

  private async start(
    request: vscode.TestRunRequest,
    kind: vscode.TestRunProfileKind,
    profile: Profile,
  ): Promise<void> {
    const run = this.controller.createTestRun(request);
    const chosen = request.include ?? childrenOf(this.controller.items);
    try {
      await saveSources();
      for (const project of new Set(chosen.map(projectOf))) {
        if (run.token.isCancellationRequested) break;
        const own = (items: readonly vscode.TestItem[] = []): vscode.TestItem[] =>
          items.filter((item) => projectOf(item) === project);
        const task = {
          run,
          project,
          include: own(chosen),
          exclude: own(request.exclude),
          flags: profile.flags(project),
        };
        if (task.exclude.includes(project)) continue;
        try {
          await (kind === Debug ? this.debug(task, profile) : this.check(task, kind === Coverage));
        } catch (error) {
          if (isCancellation(error)) break;
          for (const item of task.include) run.errored(item, new vscode.TestMessage(messageOf(error)));
          tellError(error);
        }
      }
    } finally {
      run.end();
    }
  }

  private async check({ run, project, include, exclude, flags }: Task, coverage: boolean): Promise<TestResult[]> {
    const { tree, server } = this;
    const id = ++this.lastRun;
    const results: TestResult[] = [];
    const listening = server.testEvents.event((event) => {
      if (event.run !== id) return;
      if (event.kind === "queued") {
        const { children } = tree.setSuite(project, event.suite, event.whole);
        for (const item of event.names.flatMap((name) => children.get(name) ?? [])) run.enqueued(item);
        return;
      }
      const item = tree.test(project, event.kind === "started" ? event : event.result);
      if (!item) return;
      if (event.kind === "started") return run.started(item);
      results.push(event.result);
      this.report(run, item, event.result);
    });
    const choices = (items: vscode.TestItem[]) => items.flatMap((item) => tree.choices.get(item) ?? []);
    const scope = { include: include.includes(project) ? undefined : choices(include), exclude: choices(exclude) };
    try {
      const answer = await server.request(
        "mirscope/runTests",
        { run: id, uri: project.id, ...scope, flags, coverage },
        run.token,
      );
      for (const file of answer.coverage) this.cover(run, file);
      return results;
    } finally {
      listening.dispose();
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

  private report(run: vscode.TestRun, item: vscode.TestItem, { state, seconds, output, problems }: TestResult): void {
    if (output) run.appendOutput(output.replace(/\r?\n/g, "\r\n"), undefined, item);
    if (state === "skipped") run.skipped(item);
    else if (state === "passed") run.passed(item, seconds * 1000);
    else
      run[state](
        item,
        problems.map((problem) => this.messageOf(problem)),
        seconds * 1000,
      );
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

  private async debug(task: Task, { searches }: Profile): Promise<void> {
    const { tree } = this;
    const { run, project, include, exclude, flags } = task;
    let launches: [vscode.TestItem | undefined, LaunchAttributes][];
    if (searches) {
      const failed = (await this.check(task, false)).filter(({ state }) => state === "failed");
      launches = failed.map((result) => [tree.test(project, result), result.launch]);
    } else {
      if (!tree.isListed(project)) await tree.findTests(project, run.token);
      const left = new Set(exclude.flatMap((item) => tree.testsIn(item)));
      const tests = include.flatMap((item) => tree.testsIn(item)).filter((test) => !left.has(test));
      launches = tests.map((test) => [test, { ...tree.launches.get(test), flags }]);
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
