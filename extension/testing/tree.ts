/** The items of the Test Explorer: projects, their suites, and tests. */
import * as vscode from "vscode";
import type { LaunchAttributes } from "../../adapter/protocol/debug";
import type { TestChoice, TestSuite } from "../../adapter/protocol/editor";
import type { Server } from "../server";

export function childrenOf(items: vscode.TestItemCollection): vscode.TestItem[] {
  return [...items].map(([, item]) => item);
}

export function projectOf(item: vscode.TestItem): vscode.TestItem {
  return item.parent ? projectOf(item.parent) : item;
}

export class TestTree {
  /** Of every item but a project's. */
  readonly choices = new WeakMap<vscode.TestItem, TestChoice>();
  readonly launches = new WeakMap<vscode.TestItem, LaunchAttributes>();
  /** The projects whose tests have all been listed. */
  private readonly listed = new WeakSet<vscode.TestItem>();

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
      project.canResolveChildren = suites === undefined;
      if (suites) this.setSuites(project, suites);
      return project;
    });
    const others = childrenOf(items).filter(({ canResolveChildren }) => canResolveChildren !== (kind === "packages"));
    items.replace([...others, ...found]);
  }

  /** Builds the project, since only the compiler knows all its tests. */
  async findTests(project: vscode.TestItem, token?: vscode.CancellationToken): Promise<void> {
    if (!project.canResolveChildren) return;
    project.busy = true;
    try {
      this.setSuites(project, await this.server.request("mirscope/tests", { uri: project.id }, token));
    } finally {
      project.busy = false;
    }
  }

  isListed(project: vscode.TestItem): boolean {
    return this.listed.has(project);
  }

  private setSuites(project: vscode.TestItem, suites: readonly TestSuite[]): void {
    const filled = suites.filter(({ tests }) => tests.length > 0).map((suite) => this.setSuite(project, suite, true));
    if (!filled.includes(project)) project.children.replace(filled);
    this.listed.add(project);
  }

  /** A lone file has one suite, which needs no item of its own. */
  private holderOf(project: vscode.TestItem, suite: string): vscode.TestItem | undefined {
    return project.canResolveChildren ? project.children.get(suite) : project;
  }

  /** Unless the suite is `whole`, tests that it lacks stay. */
  setSuite(project: vscode.TestItem, { id, title, tests }: TestSuite, whole: boolean): vscode.TestItem {
    const holder = this.holderOf(project, id) ?? this.controller.createTestItem(id, title);
    const items = tests.map(({ name, uri, line, launch }) => {
      const known = holder.children.get(name);
      const item =
        known?.uri?.toString() === vscode.Uri.parse(uri).toString()
          ? known
          : this.controller.createTestItem(name, name, vscode.Uri.parse(uri));
      item.range = new vscode.Range(line, 0, line, 0);
      this.choices.set(item, { suite: id, name });
      this.launches.set(item, launch);
      return item;
    });
    if (whole) holder.children.replace(items);
    else for (const item of items) holder.children.add(item);
    if (holder !== project) {
      this.choices.set(holder, { suite: id });
      if (holder.children.size > 0) project.children.add(holder);
      else project.children.delete(id);
    }
    return holder;
  }

  test(project: vscode.TestItem, { suite, name }: Required<TestChoice>): vscode.TestItem | undefined {
    return this.holderOf(project, suite)?.children.get(name);
  }

  /** The tests at and below an item. */
  testsIn(item: vscode.TestItem): vscode.TestItem[] {
    return this.launches.has(item) ? [item] : childrenOf(item.children).flatMap((child) => this.testsIn(child));
  }
}
