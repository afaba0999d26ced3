/** The runs of `mirscope fuzz`, each of which stands for all the inputs that end in one way. */
import type { Remark } from "../../interpreter";
import type { ReportRun } from "./model";
import { counted, neutralise, oneLine, type Paint } from "./text";

export interface FuzzGroup {
  target: string;
  /** The same for runs of other shards that belong to this group. */
  group: string;
  /** Their paths, the smallest first. */
  inputs: string[];
  /** The input that the run's findings and output are of, and its size in bytes. It is absent if the inputs passed. */
  input?: string;
  size?: number;
  /** Whether that is the shrunk input among cargo-fuzz's artifacts, and not one of `inputs`. */
  saved?: boolean;
  /** Where the target panicked. */
  panic?: Remark;
}

const mostOutputLines = 20;

/** A group of inputs counts once for each. */
export function weightOf(runs: readonly ReportRun[]): number {
  return runs.reduce((sum, { fuzz }) => sum + (fuzz?.inputs.length ?? 1), 0);
}

/** What the input printed last, such as a panic's message, and which inputs end in the same way. */
export function fuzzParagraphs({ fuzz, output = "", message }: ReportRun, paint: Paint): string[] {
  if (fuzz?.input === undefined) return [];
  const note = paint("note", "note");
  const lines = output.split("\n").filter((line) => line !== "" && !/^note: .*(RUST_BACKTRACE|MIRIFLAGS)/.test(line));
  const printed = lines.slice(-mostOutputLines).map((line) => `   ${neutralise(line)}\n`);
  const { inputs, input, size = 0, saved } = fuzz;
  const which = inputs.length > 1 ? `${inputs.length} inputs end like this; the smallest is` : "the input is";
  return [
    ...(message === undefined ? [] : [`${paint("error", "error")}: ${oneLine(message)}\n`]),
    ...(printed.length === 0 ? [] : [`${note}: the output ends with:\n${printed.join("")}`]),
    `${note}: ${which} ${oneLine(inputs[0] ?? input)}`,
    ...(saved ? [`${note}: after shrinking it has ${counted(size, "byte")}, and is saved as ${oneLine(input)}`] : []),
  ];
}

/** Makes one run of the same group's runs in several shards. That with the smallest input speaks for them. */
export function joinGroups(runs: readonly ReportRun[]): ReportRun[] {
  const joined = new Map<string | number, ReportRun>();
  for (const [index, run] of runs.entries()) {
    const key = run.fuzz ? JSON.stringify([run.package, run.fuzz.target, run.fuzz.group, run.seed, run.rust]) : index;
    const known = joined.get(key);
    if (!known?.fuzz || !run.fuzz) {
      joined.set(key, run);
      continue;
    }
    const isSmaller = (run.fuzz.size ?? 0) < (known.fuzz.size ?? 0);
    const [best, fuzz, other] = isSmaller ? [run, run.fuzz, known.fuzz] : [known, known.fuzz, run.fuzz];
    joined.set(key, {
      ...best,
      fuzz: { ...fuzz, inputs: [...fuzz.inputs, ...other.inputs] },
      steps: known.steps + run.steps,
      seconds: Math.round((known.seconds + run.seconds) * 1000) / 1000,
    });
  }
  return [...joined.values()];
}
