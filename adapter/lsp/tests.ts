/** Listing projects and their tests, for a test explorer. */
import { basename, dirname } from "node:path";
import type { SuiteInfo } from "../../runner/jobs";
import type { TestProject, TestSuite } from "../protocol/editor";
import type { Activity } from "./activities";
import { requirePath } from "./files";
import { Snapshots } from "./follow";
import type { Listing } from "./listings";
import { findPackages, nearestManifest } from "./projects";
import { lineAt, runnablesIn } from "./runnables";
import { ofFile, ofPackage } from "./selection";
import type { Services } from "./services";

/** With no selector, cargo tests the package that it is started in; in a workspace's root, perhaps others too. */
export async function listingOf(uri: string, { listings }: Services): Promise<Listing> {
  const path = requirePath(uri);
  if (path.endsWith(".rs")) return listings.of(uri, ofFile("test", path));
  const [own] = await findPackages([dirname(path)], 0);
  return listings.of(uri, ofPackage("test", dirname(path), own ? ["-p", own.name] : []));
}

/** A lone file's tests are read from its text, so that opening it builds nothing. */
function loneProject(path: string, { files, listings }: Services): Required<TestProject> {
  const uri = files.uriOf(path);
  const listing = listings.of(uri, ofFile("test", path));
  listing.follow([path]);
  if (listing.stale) {
    const snapshots = new Snapshots(files);
    const text = snapshots.of(path)?.text ?? "";
    const tests = runnablesIn(text).flatMap(({ runnable, start }) =>
      runnable.kind === "test" ? [{ name: runnable.path, location: lineAt(path, text, start) }] : [],
    );
    const suite: SuiteInfo = { kind: "tests", title: basename(path), root: path, selector: [basename(path)] };
    listing.record([{ suite, tests }], snapshots, "project");
    listing.stale = false;
  }
  return { uri, name: basename(path), suites: listing.describe() };
}

export async function projects(kind: "packages" | "files", services: Services): Promise<TestProject[]> {
  const { files } = services;
  if (kind === "packages") {
    return (await findPackages(files.folders)).map(({ manifest, name }) => ({ uri: files.uriOf(manifest), name }));
  }
  return files
    .open()
    .filter((path) => path.endsWith(".rs") && nearestManifest(path) === undefined)
    .map((path) => loneProject(path, services))
    .filter(({ suites }) => suites.some(({ tests }) => tests.length > 0));
}

export async function listSuites(uri: string, activity: Activity, services: Services): Promise<TestSuite[]> {
  const listing = await listingOf(uri, services);
  const snapshots = new Snapshots(services.files);
  // A file that changes during the build makes the listing stale again.
  listing.stale = false;
  try {
    listing.record(await services.runner.list(listing.selection, activity), snapshots, "project");
  } catch (error) {
    listing.stale = true;
    throw error;
  }
  listing.follow();
  return listing.describe();
}
