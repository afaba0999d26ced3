/** The `//@` directives and `//~` marks of a test program. */

export interface Directive {
  name: string;
  value: string;
}

export interface Mark {
  /** The line that it points at. */
  line: number;
  text: string;
}

/** What applies to one revision of a file, or to the whole of a file without revisions. */
export interface Revision {
  name?: string;
  directives: Directive[];
  marks: Mark[];
}

type Limited<T> = T & { only?: string[] };

function names(list: string | undefined): string[] | undefined {
  return list?.split(",").map((name) => name.trim());
}

/**
 * `//@ revisions: a b` makes a case of each name, and `[a]` after `//@` or `//~` limits the rest to that one. A mark
 * points at its own line, one higher for each `^`, one lower for each `v`, or with `|` where the mark before it does.
 */
export function readRevisions(source: string): Revision[] {
  const directives: Limited<Directive>[] = [];
  const marks: Limited<Mark>[] = [];
  source.split(/\r?\n/).forEach((text, index) => {
    const directive = /^\ufeff?\/\/@ *(?:\[([^\]]*)\])? *([\w-]+) *:?(.*)$/.exec(text);
    const mark = /\/\/~(?:\[([^\]]*)\])?(\||\^+|v+(?= ))? *(.*)$/.exec(text);
    if (directive) directives.push({ only: names(directive[1]), name: directive[2], value: directive[3].trim() });
    else if (mark) {
      const arrows = mark[2] ?? "";
      const line =
        arrows === "|" ? (marks.at(-1)?.line ?? 0) : index + 1 + (arrows[0] === "v" ? 1 : -1) * arrows.length;
      marks.push({ only: names(mark[1]), line, text: mark[3].trim() });
    }
  });

  const declared = directives.filter(({ name }) => name === "revisions").flatMap(({ value }) => words(value));
  const stranger = [...directives, ...marks].flatMap(({ only }) => only ?? []).find((name) => !declared.includes(name));
  if (stranger !== undefined) throw new Error(`\`${stranger}\` is not among the file's revisions`);
  return (declared.length > 0 ? declared : [undefined]).map((name) => {
    const applies = ({ only }: Limited<object>): boolean => only === undefined || only.includes(name ?? "");
    return {
      name,
      directives: directives.filter((one) => applies(one) && one.name !== "revisions"),
      marks: marks.filter(applies),
    };
  });
}

/** Splits at spaces outside double quotes. */
export function words(value: string): string[] {
  return (value.match(/(?:"[^"]*"|[^\s"])+/g) ?? []).map((word) => word.replaceAll('"', ""));
}

/** The values of the directives of this name. */
export function valuesOf({ directives }: Revision, name: string): string[] {
  return directives.filter((directive) => directive.name === name).map(({ value }) => value);
}

/** The variables that directives of this name set, each as NAME=VALUE. */
export function variablesOf(revision: Revision, name: string): Record<string, string> {
  const pairs = valuesOf(revision, name).flatMap(words);
  return Object.fromEntries(pairs.map((pair) => [pair.split("=", 1)[0], pair.slice(pair.indexOf("=") + 1)]));
}

/** Revisions that the code cannot tell apart get no `--cfg`, so that they share one export. */
export function revisionFlags({ name }: Revision, source: string): string[] {
  const code = source.replace(/^\s*\/\/.*$|\/\/~.*$/gm, "");
  return name !== undefined && code.includes("cfg") && code.split(/\W+/).includes(name) ? [`--cfg=${name}`] : [];
}
