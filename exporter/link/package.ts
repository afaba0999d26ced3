/** Links the programs of a cargo build, each with the C of the packages that it is made of. */
import type { Artifact, BuildScript } from "../cargo/build";
import { type Session, crateName } from "../cargo/session";
import type { Context } from "../types";
import { sourcesOf } from "./build-scripts";
import { linkedCrates } from "./export-file";
import { link } from "./link";
import { type UnitResult, compileUnits } from "./units";

/** Gives the IR to run for an export of the package with this id. */
export type Linker = (ir: string, packageId: string | undefined) => Promise<string>;

/** `scripts` are those that compiled something for the target. */
export function packageLinker(
  scripts: readonly BuildScript[],
  artifacts: readonly Artifact[],
  { compiler, workspace }: Session,
  caller: Context,
): Linker {
  const said = new Set<string>();
  const log = (text: string): void => {
    if (!said.has(text)) caller.log?.(text);
    said.add(text);
  };
  const context = { ...caller, log };
  const compiled = new Map<BuildScript, Promise<UnitResult[]>>();
  const unitsOf = (script: BuildScript): Promise<UnitResult[]> => {
    const units = compiled.get(script) ?? compileUnits(sourcesOf(script), compiler.target, context);
    compiled.set(script, units);
    return units;
  };
  const libraryOf = ({ package_id: id }: BuildScript): string | undefined => {
    const library = artifacts.find(({ package_id, target }) => package_id === id && /lib$/.test(target.kind[0]));
    return library && crateName(library.target);
  };
  const isMember = ({ package_id }: BuildScript): boolean => workspace.packages.some(({ id }) => id === package_id);
  // Cargo's order differs from run to run. The user's own definitions come first, as on a linker's command line.
  const ordered = scripts.toSorted((a, b) => +isMember(b) - +isMember(a) || (a.out_dir < b.out_dir ? -1 : 1));

  return async (ir, packageId) => {
    const crates = linkedCrates(ir);
    const units: UnitResult[] = [];
    const borrowed: UnitResult[] = [];
    for (const script of ordered) {
      if (script.package_id !== packageId && !crates.includes(libraryOf(script) ?? "")) continue;
      const own = await unitsOf(script);
      if (!isMember(script)) borrowed.push(...own);
      units.push(...own);
    }
    return units.length > 0 ? link({ ir, units, borrowed }, context) : ir;
  };
}
