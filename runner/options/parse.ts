import { suggestion } from "./nearest";
import { UsageError, type Command } from "./option";
import { cargoUnstable } from "./passed-on";
import { defaultSettings, type Settings } from "./settings";
import { allOptions, optionsByName, type KnownOption } from "./table";
import { rustVersion } from "./values";

/** One option as it was given. */
export interface Use {
  option: KnownOption;
  /** The name that was typed. */
  name: string;
  value: string;
  words: string[];
}

export interface Words {
  uses: Use[];
  /** The words before `--` that are no options. */
  operands: string[];
  /** The words after `--`. */
  rest: string[];
}

/** Flags from one place. Later layers override earlier ones. */
export interface Layer {
  /** Where they stand, for messages: `MIRIFLAGS`, or a file. Nothing for the command line. */
  source?: string;
  uses: readonly Use[];
}

/** Splits `--name=value`, `-Zmiri-name=value` and `-Xvalue`. */
function nameAndValue(word: string): [string, string | undefined] {
  // A flag of Miri's that lost its prefix would otherwise reach the compiler, which knows no better name.
  const stem = word.slice(2).split("=", 1)[0];
  if (word.startsWith("-Z") && optionsByName.has(`-Zmiri-${stem}`)) return [`-Z${stem}`, undefined];
  if (word.startsWith("--") || /^-Z(miri|mrii|mir-?i-)/i.test(word)) {
    const at = word.indexOf("=");
    return at < 0 ? [word, undefined] : [word.slice(0, at), word.slice(at + 1)];
  }
  return word.length > 2 ? [word.slice(0, 2), word.slice(2).replace(/^=/, "")] : [word, undefined];
}

function lookUp(name: string, word: string): KnownOption {
  const option = optionsByName.get(name) ?? allOptions.find((o) => o.refused && name.startsWith(o.names[0]));
  if (option?.refused) throw new UsageError(`\`${name}\` is unsupported: ${option.refused}`);
  if (option) return option;
  const typed = name.length > 2 ? name : word;
  throw new UsageError(`unknown option \`${typed}\`${suggestion(typed, [...optionsByName.keys()])}`);
}

/** Sorts words into options and operands. `-Zmiri-…` flags take their value after `=` only, as in Miri. */
export function readWords(words: readonly string[]): Words {
  const result: Words = { uses: [], operands: [], rest: [] };
  const queue = [...words];
  for (let word = queue.shift(); word !== undefined; word = queue.shift()) {
    if (word === "--") return { ...result, rest: queue };
    if (!word.startsWith("-") || word === "-") {
      result.operands.push(word);
      continue;
    }
    if (word === "-Z" && queue.length > 0) word += queue.shift();
    const [name, attached] = nameAndValue(word);
    const option = lookUp(name, word);
    const use: Use = { option, name, value: attached ?? "", words: [word] };
    if (!option.value && attached !== undefined) {
      // Short switches may be run together, as in `-vv`.
      if (name.length > 2 || !optionsByName.has(`-${attached[0]}`)) {
        if (name.length === 2) lookUp(word.split("=")[0], word);
        throw new UsageError(`\`${name}\` takes no value`);
      }
      queue.unshift(`-${attached}`);
      use.words = [name];
    } else if (option.value && attached === undefined) {
      const joined = name.startsWith("-Zmiri");
      if (joined && option.implied !== undefined) use.value = option.implied;
      else if (joined || queue.length === 0 || /^-(-|[A-Za-z])/.test(queue[0])) {
        throw new UsageError(`\`${name}\` needs a value: ${name}${joined ? "=" : " "}${option.value.name}`);
      } else use.words.push((use.value = queue.shift() ?? ""));
    }
    if (use.value.includes("\0")) throw new UsageError(`the value of \`${name}\` has a NUL character in it`);
    result.uses.push(use);
  }
  return result;
}

function within<T>(source: string | undefined, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (source === undefined || !(error instanceof UsageError)) throw error;
    throw new UsageError(`in ${source}: ${error.message}`);
  }
}

function optionsOnly(words: readonly string[]): Use[] {
  const { uses, operands } = readWords(words);
  const stray = operands[0] ?? words.find((word) => word === "--");
  if (stray === undefined) return uses;
  throw new UsageError(`\`${stray}\` is not an option${suggestion(stray, [...optionsByName.keys()])}`);
}

/** A layer from a list that holds options only. */
export function flagLayer(source: string, words: readonly string[]): Layer {
  return within(source, () => ({ source, uses: optionsOnly(words) }));
}

/** Reads such a list past its mistakes. Each `index` is that of a use's first word. */
export function readOptions(
  words: readonly string[],
  refuse: (index: number, message: string) => void,
): { use: Use; index: number }[] {
  const attempt = (index: number, count: number): Use[] | UsageError => {
    try {
      return optionsOnly(words.slice(index, index + count));
    } catch (error) {
      if (error instanceof UsageError) return error;
      throw error;
    }
  };
  const found: { use: Use; index: number }[] = [];
  for (let index = 0, count; index < words.length; index += count) {
    const alone = words[index] === "-Z" ? undefined : attempt(index, 1);
    const read = alone && (Array.isArray(alone) || !words[index].startsWith("-")) ? alone : attempt(index, 2);
    if (Array.isArray(read)) for (const use of read) found.push({ use, index });
    else refuse(index, read.message);
    // What follows a mistyped option may be its value, and is then no second mistake.
    const takesNext = Array.isArray(read) || !words[index + 1]?.startsWith("-");
    count = read !== alone && takesNext ? 2 : 1;
  }
  return found;
}

/** `MIRIFLAGS` knows no quoting. */
export function environmentLayer(environment: Readonly<Record<string, string | undefined>>): Layer {
  return flagLayer("MIRIFLAGS", (environment.MIRIFLAGS ?? "").split(/\s+/).filter(Boolean));
}

/** A choice of Rust that is not written as a flag. */
export function rustLayer(source: string, version: string | undefined): Layer {
  if (version === undefined) return { source, uses: [] };
  if (rustVersion.parse(version) === undefined) {
    throw new UsageError(`in ${source}: expected ${rustVersion.expected}, not \`${version}\``);
  }
  return flagLayer(source, [`--rust=${version}`]);
}

/** All that the environment chooses, in order. */
export function environmentLayers(environment: Readonly<Record<string, string | undefined>>): Layer[] {
  return [rustLayer("MIRSCOPE_RUST", environment.MIRSCOPE_RUST?.trim() || undefined), environmentLayer(environment)];
}

/** One layer may have only one option of each list. */
const rivals = [
  ["--seed", "--seeds", "--schedule"],
  ["--explore", "--schedule"],
  ["--inject-panics", "--panic-at"],
  ["--shard", "--explore-shard"],
];

function checkExploring({ explore, machine }: Settings): void {
  const name = explore ? "--explore" : machine.schedule ? "--schedule" : undefined;
  if (name === undefined) return;
  if (machine.nativeLibraries)
    throw new UsageError(`\`${name}\` cannot be used with \`-Zmiri-native-lib\`: native calls cannot be repeated`);
  if (machine.detectRaces === false)
    throw new UsageError(`\`${name}\` needs the race detector, since it switches threads only where they synchronise`);
}

function checkInjecting({ injectPanics, machine }: Settings): void {
  const name = injectPanics ? "--inject-panics" : machine.panicAt ? "--panic-at" : undefined;
  if (name !== undefined && machine.nativeLibraries)
    throw new UsageError(`\`${name}\` cannot be used with \`-Zmiri-native-lib\`: native calls cannot be repeated`);
}

function applyLayer(settings: Settings, { source, uses }: Layer, command: Command, notes: string[]): void {
  for (const names of rivals) {
    const given = uses.filter(({ option }) => names.includes(option.names[0]));
    const rival = given.find(({ option }) => option !== given[0].option);
    if (rival) throw new UsageError(`\`${given[0].name}\` and \`${rival.name}\` cannot be used together`);
  }

  for (const { option, name, value } of uses) {
    if (!option.commands.includes(command)) {
      // Standing flags serve every command, so each takes those that concern it.
      if (source !== undefined) continue;
      const takers = option.commands.map((taker) => `\`${taker}\``).join(", ");
      throw new UsageError(`\`${name}\` does not apply to \`mirscope ${command}\`, only to ${takers}`);
    }
    if (name === "-Z" && cargoUnstable.includes(value.split("=")[0])) settings.cargoArgs.push(`-Z${value}`);
    else if (!option.apply(settings, value)) {
      throw new UsageError(`\`${name}\` needs ${option.value?.expected}, not \`${value}\``);
    }
    if (option.note) notes.push(`\`${name}\` ${option.note}`);
    if (name.endsWith("no-precise-interior-mut") && settings.machine.borrows !== "tree") {
      throw new UsageError(`\`${name}\` needs \`-Zmiri-tree-borrows\` before it`);
    }
  }
}

/** What the layers mean together, with notes for the user about flags that change nothing. */
export function resolveLayers(layers: readonly Layer[], command: Command): { settings: Settings; notes: string[] } {
  const settings = defaultSettings();
  const notes: string[] = [];
  for (const layer of layers) within(layer.source, () => applyLayer(settings, layer, command, notes));
  if (settings.machine.nativeLibraries && settings.machine.provenance === "strict") {
    throw new UsageError("`-Zmiri-native-lib` cannot be used with strict provenance: native code exposes pointers");
  }
  checkExploring(settings);
  checkInjecting(settings);
  return { settings, notes: [...new Set(notes)] };
}

/** The settings of one list of flags, such as a launch configuration's. */
export function parseFlags(flags: readonly string[], command: Command = "run"): Settings {
  return resolveLayers([{ uses: flagLayer("the flags", flags).uses }], command).settings;
}
