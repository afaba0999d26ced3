/** The tests that builds have found in each project, kept in step with the files between builds. */
import { basename, dirname } from "node:path";
import type { SuiteInfo, TestInfo } from "../../runner/jobs";
import { realPath } from "../../runner/report/paths";
import { savedText } from "../../runner/report/sources";
import type { FollowedProject, NamedChoice, TestSuite } from "../protocol/editor";
import { isWithin, requirePath } from "./files";
import type { Snapshots } from "./follow";
import { carry, type ListedTest, Source } from "./listed-test";
import { MANIFEST } from "./projects";
import { testOutline } from "./runnables";
import { launchOf, type Selection } from "./selection";
import type { Services } from "./services";

export const suiteId = ({ selector }: Pick<SuiteInfo, "selector">): string => JSON.stringify(selector);

export interface BuiltSuite {
  suite: SuiteInfo;
  tests: readonly (Pick<TestInfo, "name"> & Partial<TestInfo>)[];
}

interface ListedSuite {
  info: SuiteInfo;
  tests: ListedTest[];
}

/** Reads each file once. */
function sourcesBy(read: (file: string) => string | undefined): (file: string) => Source | undefined {
  const sources = new Map<string, Source | undefined>();
  return (file) => {
    if (!sources.has(file)) {
      const text = read(file);
      sources.set(file, text === undefined ? undefined : new Source(text));
    }
    return sources.get(file);
  };
}

function outlineOf(file: string, text = ""): string {
  return basename(file) === MANIFEST ? text : testOutline(text);
}

/** One project's tests. */
export class Listing {
  /** Whether a build may find other tests. */
  stale = false;
  private suites = new Map<string, ListedSuite>();
  /** How many tests have had each name in each suite. The editor keeps results by id, so none is used twice. */
  private readonly namesakes = new Map<string, number>();
  private readonly outlines = new Map<string, string>();

  /** `path` is that of a Cargo.toml or a lone file, and `selection` has all its tests. */
  constructor(
    private readonly path: string,
    public selection: Selection,
    private readonly services: Services,
  ) {}

  get isEmpty(): boolean {
    return this.suites.size === 0;
  }

  isProgram(suite: string): boolean {
    return this.suites.get(suite)?.info.kind === "program";
  }

  nameOf({ suite, test, name }: NamedChoice): string | undefined {
    return this.suites.get(suite)?.tests.find(({ id }) => id === test)?.name ?? name;
  }

  /**
   * Takes in what a build of the texts in `snapshots` has found. It looked at the whole project, at whole suites, or only
   * for the tests with some names. Gives the id of each test by its suite and name.
   */
  record(
    built: readonly BuiltSuite[],
    snapshots: Snapshots,
    extent: "project" | "suites" | readonly string[],
  ): Map<string, Map<string, string>> {
    const sourceOf = sourcesBy((file) => snapshots.of(file)?.text);
    const earlier = this.suites;
    this.suites = new Map(extent === "project" ? [] : earlier);
    const ids = new Map<string, Map<string, string>>();
    for (const { suite, tests: found } of built) {
      const id = suiteId(suite);
      const before = earlier.get(id)?.tests ?? [];
      const known = new Map(
        before.flatMap((test) => carry(test, sourceOf(test.file)) ?? []).map((one) => [one.name, one]),
      );
      const tests = (suite.kind === "program" ? [{ name: "main", location: undefined }] : found).map(
        ({ name, location }) => {
          const file = realPath(location?.file ?? suite.root);
          const same = known.get(name);
          return {
            id: same?.file === file ? same.id : this.newId(id, name),
            name,
            file,
            location,
            source: sourceOf(file),
          };
        },
      );
      const names = new Map(tests.map((test) => [test.name, test.id]));
      ids.set(id, names);
      if (typeof extent === "object") {
        // With `--one-machine`, a harness is one program that says nothing of its tests.
        const missing = suite.kind === "program" ? [] : extent.filter((name) => !names.has(name));
        if (missing.length > 0) this.stale = true;
        const others = [...known.values()].filter(({ name }) => !names.has(name) && !missing.includes(name));
        this.suites.set(id, { info: earlier.get(id)?.info ?? suite, tests: [...others, ...tests] });
      } else this.suites.set(id, { info: suite, tests });
    }
    for (const [id, suite] of earlier) this.forgetRemoved(suite, this.suites.get(id)?.tests ?? []);
    const files = [...this.suites.values()].flatMap(({ tests }) => tests.map(({ file }) => file));
    for (const file of new Set([this.path, ...files, ...this.services.files.open()])) {
      // A change that is noted later must count, unless this build has seen all that came of it.
      const isSeen = this.owns(file) && (extent === "project" || !this.outlines.has(file));
      if (isSeen) this.outlines.set(file, outlineOf(file, snapshots.of(file)?.text));
    }
    return ids;
  }

  /** Moves the tests to where they are saved now, and drops those that are gone. */
  follow(changed: readonly string[] = []): void {
    const sourceOf = sourcesBy(savedText);
    for (const [id, suite] of this.suites) {
      const tests = suite.tests.flatMap((test) => carry(test, sourceOf(test.file)) ?? []);
      if (tests.length < suite.tests.length) this.stale = true;
      this.suites.set(id, { ...suite, tests });
      this.forgetRemoved(suite, tests);
    }
    for (const file of changed.filter((one) => this.owns(one))) {
      const outline = outlineOf(file, sourceOf(file)?.text);
      if (outline !== (this.outlines.get(file) ?? "")) this.stale = true;
      this.outlines.set(file, outline);
    }
  }

  describe(): TestSuite[] {
    return [...this.suites].map(([id, { info, tests }]) => ({
      id,
      title: info.kind === "doctests" ? "doc tests" : info.title.replace(/^unittests /, ""),
      tests: tests.map((test) => ({
        id: test.id,
        name: test.name,
        uri: this.services.files.uriOf(test.file),
        line: (test.location?.line ?? 1) - 1,
        launch: launchOf(this.selection, info, test.name),
      })),
    }));
  }

  private owns(file: string): boolean {
    return basename(this.path) === MANIFEST ? isWithin(file, dirname(this.path)) : file === this.path;
  }

  private newId(suite: string, name: string): string {
    const count = (this.namesakes.get(suite + name) ?? 0) + 1;
    this.namesakes.set(suite + name, count);
    return count === 1 ? name : `${name} #${count}`;
  }

  /** What a test found goes with it. */
  private forgetRemoved({ info, tests }: ListedSuite, kept: readonly ListedTest[]): void {
    const [ids, names] = [new Set(kept.map(({ id }) => id)), new Set(kept.map(({ name }) => name))];
    const gone = new Set(tests.filter(({ id, name }) => !ids.has(id) && !names.has(name)).map(({ name }) => name));
    if (gone.size === 0) return;
    const root = realPath(info.root);
    const isGone = ({ scope, name }: { scope: string; name: string }): boolean =>
      gone.has(name) && isWithin(root, scope);
    this.services.results.remove(isGone);
    this.services.hovers.remove(isGone);
  }
}

export class Listings {
  private readonly byUri = new Map<string, Listing>();

  constructor(private readonly services: Services) {}

  of(uri: string, selection: Selection): Listing {
    const listing = this.byUri.get(uri) ?? new Listing(requirePath(uri), selection, this.services);
    listing.selection = selection;
    this.byUri.set(uri, listing);
    return listing;
  }

  /** `changed` has real paths. */
  follow(changed: readonly string[]): FollowedProject[] {
    return [...this.byUri].map(([uri, listing]) => {
      listing.follow(changed);
      return { uri, suites: listing.describe(), stale: listing.stale };
    });
  }
}
