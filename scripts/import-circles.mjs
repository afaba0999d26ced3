/** An ESLint rule: no circle of imports, type imports included, leaves a folder. Files of one folder may form one. */
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import ts from "typescript";

function fileOf(importer, specifier) {
  if (!specifier.startsWith(".")) return undefined;
  const path = resolve(dirname(importer), specifier);
  return [`${path}.ts`, join(path, "index.ts")].find((candidate) => existsSync(candidate));
}

function importsIn(file, text) {
  return ts.preProcessFile(text).importedFiles.flatMap(({ fileName, pos }) => {
    const target = fileOf(file, fileName);
    return target === undefined ? [] : [{ target, pos }];
  });
}

/** By file. An editor keeps ESLint running, so what was read is forgotten after a while. */
const known = new Map();
const KEPT_MS = 10_000;

function targetsOf(file) {
  if (!(Date.now() - known.get(file)?.time < KEPT_MS)) {
    const targets = importsIn(file, readFileSync(file, "utf8")).map(({ target }) => target);
    known.set(file, { targets, time: Date.now() });
  }
  return known.get(file).targets;
}

/** The shortest chain of imports from one file to another, if there is one. */
function chain(from, to) {
  const chains = new Map([[from, [from]]]);
  for (const [file, soFar] of chains) {
    if (file === to) return soFar;
    for (const next of targetsOf(file)) if (!chains.has(next)) chains.set(next, [...soFar, next]);
  }
  return undefined;
}

export default {
  meta: { type: "problem", schema: [] },
  create: ({ filename, cwd, sourceCode, report }) => ({
    Program() {
      for (const { target, pos } of importsIn(filename, sourceCode.text)) {
        const circle = dirname(target) === dirname(filename) ? undefined : chain(target, filename);
        if (circle === undefined) continue;
        const files = circle.map((file) => relative(cwd, file)).join(" → ");
        report({ loc: sourceCode.getLocFromIndex(pos), message: `This import closes a circle: ${files}.` });
      }
    },
  }),
};
