/** The items of the Test Explorer: projects, their suites, and tests. */
import * as vscode from "vscode";
import type { LaunchAttributes } from "../../adapter/protocol/debug";
import type { NamedChoice, TestChoice, TestSuite } from "../../adapter/protocol/editor";
import { isCancellation, messageOf } from "../messages";
import type { Server } from "../server";

export function childrenOf(items: vscode.TestItemCollection): vscode.TestItem[] {
  return [...items].map(([, item]) => item);
}

export function projectOf(item: vscode.TestItem): vscode.TestItem {
  return item.parent ? projectOf(item.parent) : item;
}

export class TestTree {
  /** Of every item but a project's. */
  readonly choices = new WeakMap<vscode.TestItem, NamedChoice>();
  readonly launches = new WeakMap<vscode.TestItem, LaunchAttributes>();
  /** The projects whose tests have all been listed. */
  private readonly listed = new WeakSet<vscode.TestItem>();
  /** How many builds are listing each project. */
  private readonly builds = new WeakMap<vscode.TestItem, number>();
  /** How many items each suite has had. */
  private readonly holdersMade = new Map<string, number>();

  constructor(
    private readonly controller: vscode.TestController,
    private readonly server: Server,
  ) {}

  /** Builds nothing. */
  async findProjects(kind: "packages" | "files"): Promise<void> {
    const { items } = this.controller;
    const projects = await this.server.request("mirscope/projects", { kind });
    const found = projects.map(({ uri, name, suites }) => {
      const project = items.get(uri) ?? this.controller.createTestItem(uri, name, vscode.Uri.parse(uri));
      project.label = name;
      project.canResolveChildren = suites === undefined;
      if (suites) this.setSuites(project, suites);
      return project;
    });
    const others = childrenOf(items).filter(({ canResolveChildren }) => canResolveChildren !== (kind === "packages"));
    items.replace([...others, ...found]);
  }

  /** Builds the project, since only the compiler knows all its tests. */
  async findTests(
    project: vscode.TestItem,
    how: { token?: vscode.CancellationToken; unprompted?: boolean } = {},
  ): Promise<void> {
    if (!project.canResolveChildren) return;
    const { token, unprompted } = how;
    const building = (change: number): void => {
      this.builds.set(project, (this.builds.get(project) ?? 0) + change);
      project.busy = this.builds.get(project) !== 0;
    };
    building(1);
    try {
      this.setSuites(project, await this.server.request("mirscope/tests", { uri: project.id, unprompted }, token));
      project.error = undefined;
      this.listed.add(project);
    } catch (error) {
      if (!isCancellation(error)) project.error = `Tests may be missing: ${messageOf(error).split("\n")[0]}`;
      throw error;
    } finally {
      building(-1);
    }
  }

  /** Moves and removes tests as their files say. Packages that may have new ones are built in the background. */
  async follow(changed: readonly vscode.Uri[]): Promise<void> {
    const followed = await this.server.request("mirscope/followTests", { changed: changed.map(String) });
    for (const project of childrenOf(this.controller.items).filter(({ canResolveChildren }) => canResolveChildren)) {
      const known = followed.find(({ uri }) => uri === project.id);
      if (known) this.setSuites(project, known.suites);
      // A server that has been restarted knows no project.
      const isStale = known?.stale ?? (project.children.size > 0 && changed.length > 0);
      // The project's item shows the error.
      if (isStale) this.findTests(project, { unprompted: true }).catch(() => undefined);
    }
  }

  isListed(project: vscode.TestItem): boolean {
    return this.listed.has(project);
  }

  setSuites(project: vscode.TestItem, suites: readonly TestSuite[]): void {
    if (!project.canResolveChildren)
      return project.children.replace(suites.flatMap((one) => this.itemsOf(project, one)));
    const holders = suites
      .filter(({ tests }) => tests.length > 0)
      .map((suite) => {
        const holder = this.holderOf(project, suite.id) ?? this.newHolder(project, suite);
        holder.children.replace(this.itemsOf(holder, suite));
        this.choices.set(holder, { suite: suite.id });
        return holder;
      });
    project.children.replace(holders);
  }

  private holderOf(project: vscode.TestItem, suite: string): vscode.TestItem | undefined {
    return childrenOf(project.children).find((holder) => this.choices.get(holder)?.suite === suite);
  }

  /** VS Code keeps results by id, so a suite that lost all its tests comes back under another. */
  private newHolder(project: vscode.TestItem, { id, title }: TestSuite): vscode.TestItem {
    const key = `${project.id} ${id}`;
    const count = (this.holdersMade.get(key) ?? 0) + 1;
    this.holdersMade.set(key, count);
    return this.controller.createTestItem(count === 1 ? id : `${id} #${count}`, title);
  }

  private itemsOf(holder: vscode.TestItem, suite: TestSuite): vscode.TestItem[] {
    return suite.tests.map(({ id, name, uri, line, launch }) => {
      const [known, file] = [holder.children.get(id), vscode.Uri.parse(uri)];
      const item = known?.uri?.toString() === file.toString() ? known : this.controller.createTestItem(id, name, file);
      item.label = name;
      item.range = new vscode.Range(line, 0, line, 0);
      this.choices.set(item, { suite: suite.id, test: id, name });
      this.launches.set(item, launch);
      return item;
    });
  }

  /** A lone file has one suite, which needs no item of its own. */
  test(project: vscode.TestItem, { suite, test }: Required<TestChoice>): vscode.TestItem | undefined {
    return (project.canResolveChildren ? this.holderOf(project, suite) : project)?.children.get(test);
  }

  /** The tests at and below an item. */
  testsIn(item: vscode.TestItem): vscode.TestItem[] {
    return this.launches.has(item) ? [item] : childrenOf(item.children).flatMap((child) => this.testsIn(child));
  }
}
