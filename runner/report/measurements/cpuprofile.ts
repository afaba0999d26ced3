/** A `Profiler.Profile` of the Chrome DevTools Protocol, in which one step stands as one microsecond. */
import { isAbsolute } from "node:path";
import { pathToFileURL } from "node:url";
import type { Location } from "../../../interpreter";
import type { NamedMeasurements } from "./named";

interface Node {
  id: number;
  callFrame: { functionName: string; scriptId: string; url: string; lineNumber: number; columnNumber: number };
  hitCount: number;
  children: number[];
}

export function toCpuProfile(runs: readonly NamedMeasurements[]): object {
  const nodes: Node[] = [];
  const steps: number[] = [];
  const add = (parent: Node | undefined, functionName: string, taken: number, location?: Location): Node => {
    const url = location && isAbsolute(location.file) ? pathToFileURL(location.file).href : (location?.file ?? "");
    const [lineNumber, columnNumber] = location ? [location.line - 1, location.column - 1] : [-1, -1];
    const callFrame = { functionName, scriptId: "0", url, lineNumber, columnNumber };
    const node = { id: nodes.length + 1, callFrame, hitCount: taken > 0 ? 1 : 0, children: [] };
    nodes.push(node);
    steps[node.id] = taken;
    parent?.children.push(node.id);
    return node;
  };

  const root = add(undefined, "(root)", 0);
  for (const { name, functions, profile = [] } of runs) {
    const base = runs.length > 1 ? add(root, name, 0) : root;
    const made: Node[] = [];
    for (const node of profile) {
      const item = functions[node.function];
      made.push(add(made[node.parent] ?? base, item.name, node.steps, item.location));
    }
  }

  // One sample for each node, callers first, draws the tree as a flame graph.
  const samples: number[] = [];
  for (const pending = [root.id]; pending.length > 0;) {
    const node = nodes[(pending.pop() ?? root.id) - 1];
    if (node.hitCount > 0) samples.push(node.id);
    for (const child of node.children.toReversed()) pending.push(child);
  }
  // A sample lasts until the next, so a last one marks the end.
  const timeDeltas = [0, ...samples.map((id) => steps[id])];
  root.hitCount = 1;
  return {
    nodes,
    startTime: 0,
    endTime: timeDeltas.reduce((a, b) => a + b),
    samples: [...samples, root.id],
    timeDeltas,
  };
}
