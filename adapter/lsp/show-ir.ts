/** "Show IR": the function under the cursor, cut out of an export that is far too large to read. */
import { readFile } from "node:fs/promises";
import { ToolError } from "../../exporter";
import { Draft, parseModule, type DraftItem, type Space } from "../../interpreter/ir";
import { realPath } from "../../runner/report/paths";
import type { IrExcerpt } from "../protocol/editor";
import type { Activity } from "./activities";
import { requirePath } from "./files";
import { type IrLocation, irLocationsOf } from "./ir";
import { projectOf } from "./projects";
import type { Services } from "./services";

/** About how many lines of other functions and of data come along, the nearest first. */
const ROOM = 5000;
const SPACES: readonly Space[] = ["type", "function", "global", "vtable"];
const NUMBERED_NAME = /[\p{L}_][\p{L}\p{N}_]*(?:::[\p{L}\p{N}_]+)*(?:<[^\s#]*)?#\d+/gu;

/** The instances come first. All the types that the excerpt names are in it, so that their layouts can be shown. */
export function excerpt(text: string, path: string, locations: readonly IrLocation[]): IrExcerpt {
  const draft = new Draft(text, path);
  const lines = text.split("\n");
  const linesOf = ({ firstLine, lastLine }: DraftItem): string[] => lines.slice(firstLine - 1, lastLine);
  const owners = locations.flatMap(
    ({ line }) => draft.items.find((item) => item.firstLine <= line && line <= item.lastLine) ?? [],
  );
  const chosen = new Map(owners.map((item) => [item.firstLine, item]));
  const looked = new Set<string>();
  let room = ROOM;
  for (const item of chosen.values()) {
    for (const [name] of linesOf(item).join("\n").matchAll(NUMBERED_NAME)) {
      if (looked.has(name)) continue;
      looked.add(name);
      for (const named of SPACES.flatMap((space) => draft.find(space, name) ?? [])) {
        const size = named.space === "type" ? 0 : named.lastLine - named.firstLine + 1;
        if (size > room || chosen.has(named.firstLine)) continue;
        room -= size;
        chosen.set(named.firstLine, named);
      }
    }
  }
  const tables = draft.items.filter(
    ({ space, written }) => space === "file" || (space === "table" && ["target", "crates"].includes(written)),
  );
  const shown = [lines[0], "", "// An excerpt: the function, the nearest of what it uses, and their types.", ""];
  const starts = new Map<DraftItem, number>();
  for (const item of [
    ...[...chosen.values()].sort((a, b) => Number(a.space !== "function") - Number(b.space !== "function")),
    ...tables,
  ]) {
    starts.set(item, shown.length);
    for (const line of linesOf(item)) shown.push(line);
    if (item.space === "function") shown.push("");
  }
  const instances = owners.map((item, index) => ({
    name: locations[index].function,
    line: (starts.get(item) ?? 0) + locations[index].line - item.firstLine,
  }));
  return { text: `${shown.join("\n")}\n`, instances };
}

/** Looks in the file's programs first, and then in its tests. */
export async function showIr(uri: string, line: number, activity: Activity, services: Services): Promise<IrExcerpt> {
  const file = requirePath(uri);
  if (!file.endsWith(".rs")) throw new ToolError("only a Rust file has IR to show");
  const { programs, ownTests, tests } = await projectOf(file, activity, services);
  for (const selection of new Set([...programs, ...ownTests, ...tests])) {
    // Listing spares the doc tests from being compiled.
    const { planned } = await services.runner.plan(
      { ...selection, args: selection.mode === "test" ? ["--list"] : [] },
      activity,
    );
    for (const path of new Set(planned.jobs.map((job) => job.path).filter(Boolean))) {
      const bytes = await readFile(path);
      const module = parseModule(bytes, path);
      const spelt = module.bodies.map((span) => span.file).find((other) => realPath(other) === file) ?? file;
      const locations = irLocationsOf(module, spelt, line + 1);
      if (locations.length > 0) return excerpt(bytes.toString(), path, locations);
    }
  }
  throw new ToolError("there is no IR for this line: it is in no function, or no program or test uses its function");
}
