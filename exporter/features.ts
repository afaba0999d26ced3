/** Whether a crate turns unstable features on. Only such a crate can expect a later compiler to refuse it. */

/** An attribute or a `cfg` predicate: `name`, `name = "value"` or `name(list)`. */
interface Meta {
  name: string;
  value?: string;
  list?: Meta[];
}

/** Comments, strings, words and single signs. That is enough for the attributes with which a crate begins. */
const token = /\/\/.*|\/\*[^]*?\*\/|r(#*)"[^]*?"\1|"(?:[^"\\]|\\[^])*"|\w+|\S/g;

/** Deeper than any real predicate, and far from the end of the stack. */
const deepest = 32;

/** Reads the items up to the bracket that closes the list. */
function readList(tokens: Iterator<string, undefined>, depth = 0): Meta[] {
  const items: Meta[] = [];
  let item: Meta | undefined;
  for (let { value: word } = tokens.next(); word && !")]".includes(word); word = tokens.next().value) {
    if (word === ",") item = undefined;
    else if (!item) items.push((item = { name: word }));
    else if (word === "=") item.value = tokens.next().value;
    else if ("([".includes(word) && depth < deepest) item.list = readList(tokens, depth + 1);
  }
  return items;
}

function tokensOf(text: string): IterableIterator<string> {
  return (text.match(token) ?? []).filter((word) => !/^\/[/*]/.test(word)).values();
}

function innerAttributes(source: string): Meta[] {
  const tokens = tokensOf(source);
  const attributes: Meta[] = [];
  let recent = "";
  for (const word of tokens) {
    recent = (recent + word[0]).slice(-3);
    if (recent === "#![") attributes.push(...readList(tokens));
  }
  return attributes;
}

/** The values of an option of rustc's, in each of its spellings. */
function valuesOf(args: readonly string[], option: string): string[] {
  return args.flatMap((arg, index) => {
    if (arg === option) return args[index + 1] ?? [];
    return arg.startsWith(option) ? arg.slice(option.length).replace(/^=/, "") : [];
  });
}

/** What the compiler and the driver set by themselves. */
const builtIn = /^(target_\w+|unix|windows|panic|debug_assertions|overflow_checks|ub_checks|proc_macro|miri|true)$/;

/** Undefined where that depends on more than the arguments. */
function holds({ name, value, list }: Meta, set: readonly Meta[]): boolean | undefined {
  if (!list) return set.some((cfg) => cfg.name === name && cfg.value === value) || (builtIn.test(name) && undefined);
  const parts = list.map((part) => holds(part, set));
  if (name === "all" && parts.includes(false)) return false;
  if (name === "any" && parts.includes(true)) return true;
  if (parts.includes(undefined) || !["all", "any", "not"].includes(name)) return undefined;
  return name === "not" ? !parts[0] : name === "all";
}

/** `source` is the crate's root file, and `args` are rustc's. A `cfg_attr` that they rule out does not count. */
export function usesUnstableFeatures(source: string, args: readonly string[]): boolean {
  const read = (text: string): Meta[] => readList(tokensOf(text));
  const set = [...valuesOf(args, "--cfg"), ...(args.includes("--test") ? ["test"] : [])].flatMap(read);
  const enables = ({ name, list = [] }: Meta): boolean =>
    name === "cfg_attr"
      ? list.slice(1).some(enables) && holds(list[0], set) !== false
      : name === "feature" && list.length > 0;
  const injected = valuesOf(valuesOf(args, "-Z"), "crate-attr").flatMap(read);
  return [...innerAttributes(source), ...injected].some(enables);
}
