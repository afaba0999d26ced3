/** libtest's command line. Each test has a machine to itself, so choosing and listing tests falls to mirscope. */
import { parseArgs } from "node:util";
import { type Environment, ToolError } from "../../exporter";
import type { ListingOptions } from "./types";

export interface Filterable {
  name: string;
  ignored: boolean;
  mode?: string;
}

export interface LibtestArguments {
  listing: ListingOptions;
  selects(test: Filterable): boolean;
  /** Whether tests that are marked as ignored run. */
  runsIgnored: boolean;
}

const flag = { type: "boolean" } as const;
const text = { type: "string" } as const;

const leftToLibtest = {
  help: { ...flag, short: "h" },
  bench: flag,
  logfile: text,
  shuffle: flag,
  "shuffle-seed": text,
  "report-time": flag,
  "ensure-time": flag,
} as const;

const options = {
  ...leftToLibtest,
  "include-ignored": flag,
  ignored: flag,
  "exclude-should-panic": flag,
  "force-run-in-process": flag,
  test: flag,
  list: flag,
  "fail-fast": flag,
  "no-capture": flag,
  nocapture: flag,
  "show-output": flag,
  "test-threads": text,
  skip: { ...text, multiple: true },
  quiet: { ...flag, short: "q" },
  exact: flag,
  color: text,
  format: text,
  Z: { ...text, short: "Z" },
} as const;

function oneOf<T extends string>(option: string, given: string, choices: readonly T[]): T {
  const chosen = choices.find((choice) => choice === given);
  if (chosen === undefined)
    throw new ToolError(`the test harness's ${option} is one of ${choices.join(", ")}, not \`${given}\``);
  return chosen;
}

function threadCount(given: string | undefined): number | undefined {
  if (given === undefined) return undefined;
  if (!/^[1-9]\d*$/.test(given)) throw new ToolError(`the number of test threads must be above 0, not \`${given}\``);
  return Number(given);
}

function parse(args: readonly string[]) {
  try {
    return parseArgs({ args: [...args], options, allowPositionals: true });
  } catch (error) {
    throw new ToolError(`in the test harness's arguments: ${(error as Error).message.split(". ")[0]}`);
  }
}

/** `quiet` is cargo's, which passes it on to libtest. */
export function parseLibtestArguments(args: readonly string[], env: Environment, quiet: boolean): LibtestArguments {
  const { values, positionals: filters } = parse(args);
  if (values.ignored && values["include-ignored"]) {
    throw new ToolError("the test harness takes --ignored or --include-ignored, not both");
  }
  const terse = values.quiet || quiet;
  const format = oneOf("--format", values.format ?? (terse ? "terse" : "pretty"), ["pretty", "terse", "json", "junit"]);
  const color = oneOf("--color", values.color ?? "auto", ["auto", "always", "never"]);
  const matches = (name: string) => (filter: string) => (values.exact ? name === filter : name.includes(filter));
  return {
    listing: {
      format: format === "junit" ? "pretty" : format,
      capture: !values.nocapture && !values["no-capture"] && (env.RUST_TEST_NOCAPTURE ?? "0") === "0",
      showOutput: values["show-output"] ?? false,
      list: values.list ?? false,
      failFast: values["fail-fast"] ?? false,
      threads: threadCount(values["test-threads"] ?? env.RUST_TEST_THREADS),
      color: color === "auto" ? undefined : color === "always",
    },
    selects: ({ name, ignored, mode }) =>
      (filters.length === 0 || filters.some(matches(name))) &&
      !values.skip?.some(matches(name)) &&
      (ignored || !values.ignored) &&
      !(mode === "should panic" && values["exclude-should-panic"]),
    runsIgnored: Boolean(values.ignored || values["include-ignored"]),
  };
}

/** Whether the arguments ask for something that only libtest itself can do. They may also be no arguments of libtest's. */
export function needsOneMachine(args: readonly string[]): boolean {
  const { values } = parseArgs({ args: [...args], options, strict: false });
  const listsJson = values.format === "json" && values.list !== undefined;
  return values.format === "junit" || listsJson || Object.keys(leftToLibtest).some((name) => name in values);
}
