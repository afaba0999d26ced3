import { dirname } from "node:path";
import { resolveLayers, type Use } from "../options";
import type { Manifests } from "./manifest";
import type { Section } from "./section";

function isForCargo(use: Use): boolean {
  return use.option.commands.includes("fuzz") && resolveLayers([{ uses: [use] }], "fuzz").settings.cargoArgs.length > 0;
}

/**
 * The tables that apply to the fuzz package in `folder`: those of the package around it, and then its own. The former's
 * options for cargo are left out, since the fuzz package has other features and profiles.
 */
export function fuzzSections(manifests: Manifests, folder: string): Section[] {
  const own = manifests.sectionsFor(folder);
  const around = manifests.sectionsFor(dirname(folder));
  const borrowed = (section: Section): Section => ({
    ...section,
    flags: { ...section.flags, uses: section.flags.uses.filter((use) => !isForCargo(use)) },
  });
  return [
    ...around.map((section) => (own.includes(section) ? section : borrowed(section))),
    ...own.filter((section) => !around.includes(section)),
  ];
}
