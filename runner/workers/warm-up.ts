/**
 * Most of a short check is spent in code that V8 has yet to optimise. So a worker that waits for the compiler runs a
 * program of mirscope's own meanwhile. Nothing of that run is kept but what V8 has learnt, and the code cache.
 */
import { readFileSync } from "node:fs";
import { defaultOptions, Run } from "../../interpreter";
import { parseModule } from "../../interpreter/ir";
import { NodeHost } from "../host/node-host";
import { readModule } from "./modules";

/** A job waits for the slice that is under way. */
const SLICE_STEPS = 500;
/** After about this long there is little more to gain. */
const LONGEST_MS = 1500;

const silence = { write: () => undefined, notify: () => undefined };

/** Runs the program again and again, until a job has come. */
export async function warmUp(path: string, hasJob: () => boolean): Promise<void> {
  const until = performance.now() + LONGEST_MS;
  const host = new NodeHost({ cwd: "." }, silence);
  const options = { ...defaultOptions, fuseAfter: 60 };
  // The first round takes its code from the cache, as a program that has run before will. The others read their functions.
  for (let round = 0; !hasJob(); round++) {
    const module = round === 0 ? readModule(path).module : parseModule(readFileSync(path), path);
    const run = new Run(module, round === 0 ? defaultOptions : options, host);
    do {
      await new Promise(setImmediate);
      if (hasJob() || performance.now() > until) return;
    } while (run.advance(SLICE_STEPS) === undefined);
  }
}
