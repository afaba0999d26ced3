/** Links a program with its C, through the cache. The translator loads only when there is something to link anew. */
import { utimesSync } from "node:fs";
import { join } from "node:path";
import {
  digest,
  environmentOf,
  exportsFolder,
  ignoringDiskFaults,
  keysOf,
  makePrivateFolder,
  nonce,
  readRecord,
  remove,
  replaceFilePatiently,
  stamp,
} from "../paths";
import type { Context } from "../types";
import type { Linking } from "./splice";

/** A digest of the sources of the translator and the linker, which esbuild.mjs fills in. */
declare const LINKER_DIGEST: string | undefined;
const origin = typeof LINKER_DIGEST === "undefined" ? nonce() : LINKER_DIGEST;

/** The latest link of a program. The export cache reads `ir` to trim, and `linkedFrom` to disown. */
interface LinkRecord {
  version: 1;
  inputs: string;
  ir: string;
  irStamp: string;
  linkedFrom: string;
  /** The link before it, which a check that started earlier may still be reading. */
  previous?: string;
  notes: string[];
}

function inputsOf({ ir, units, borrowed }: Linking): string {
  const parts = units.map((unit) =>
    "llvm" in unit ? unit.llvm : `${unit.source.file} ${unit.reason} ${stamp(unit.source.object ?? "")}`,
  );
  return digest(origin, ir, stamp(ir), String(borrowed.length), ...parts);
}

/** Gives the path of the linked program. */
export async function link(linking: Linking, context: Context): Promise<string> {
  const folder = exportsFolder(environmentOf(context));
  // The versions of an export differ in the digits that end their names, and so do those of a link.
  const program = digest(linking.ir.replace(/[\da-f]+\.mir$/, ""), ...linking.units.map(({ source }) => source.file));
  const path = join(folder, `${program}.json`);
  const inputs = inputsOf(linking);
  let record = readRecord<LinkRecord>(path, 1);
  if (record?.inputs === inputs && stamp(record.ir) === record.irStamp) {
    ignoringDiskFaults(() => utimesSync(path, new Date(), new Date()));
  } else {
    const ir = join(folder, `${program}-${nonce()}.mir`);
    makePrivateFolder(folder);
    context.progress?.({ title: "Linking C" });
    const notes = await (await import("./splice")).writeLinked(ir, linking, context);
    if (record?.previous?.startsWith(join(folder, program))) [record.previous, keysOf(record.previous)].forEach(remove);
    record = { version: 1, inputs, ir, irStamp: stamp(ir), linkedFrom: linking.ir, previous: record?.ir, notes };
    await replaceFilePatiently(path, JSON.stringify(record));
  }
  for (const note of record.notes) context.log?.(`note: ${note}\n`);
  return record.ir;
}
