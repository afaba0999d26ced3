/** The C files that `--c` names in a lone file's company. */
import { environmentOf } from "../paths";
import { CompileError, type Context, type FileRequest, ToolError } from "../types";
import { inspectProgramFile } from "../user-file";
import { meaningfulFlags } from "./flags";
import { link } from "./link";
import { compileUnits } from "./units";

/** The user asked for these files by name, so one that cannot be checked is an error at once. */
export async function linkLoneFile(ir: string, { cFiles = [], cwd }: FileRequest, target: string, context: Context) {
  for (const file of cFiles) inspectProgramFile(file, cwd);
  const flags = meaningfulFlags(environmentOf(context).CFLAGS?.split(/\s+/) ?? []);
  context.readVariables?.(["CFLAGS"]);
  const sources = cFiles.map((file) => ({ file, cwd, flags, variables: {} }));
  const units = await compileUnits(sources, target, context);
  const failed = units.find((unit) => "reason" in unit);
  if (!failed) return link({ ir, units, borrowed: [] }, context);
  if (!failed.said) throw new ToolError(`${failed.source.file} cannot be checked: ${failed.reason}`);
  context.log?.(failed.said);
  throw new CompileError(`could not compile ${failed.source.file}`);
}
