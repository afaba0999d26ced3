/** From a line of Rust to its IR, for "Show IR". */
import type { DefinedFunction, Module, Span } from "../../../interpreter/ir";

export interface IrLocation {
  readonly function: string;
  /** From 1: the first statement of that line of Rust, or else of the function. */
  readonly line: number;
}

/** One for each instance of the innermost function around `line` (from 1). None if the program never uses it. */
export function irLocationsOf(module: Module, file: string, line: number): IrLocation[] {
  const around = module
    .functionsIn(file)
    .filter(({ span }) => span.file === file && span.line <= line && line <= span.endLine);
  const innermost = around.reduce((latest, { span }) => Math.max(latest, span.line), 0);
  const isHere = (span: Span | undefined): boolean => span?.file === file && span.line === line;
  const locate = ({ name, body }: DefinedFunction): IrLocation => {
    const code = body.blocks.flatMap((block) => [...block.statements, block.terminator]);
    return { function: name, line: (code.find(({ span }) => isHere(span) || isHere(span.callSite)) ?? code[0]).irLine };
  };
  // A closure on the first line of its function comes after it.
  const found = around.filter(({ span }) => span.line === innermost);
  return found.sort((first, second) => first.span.column - second.span.column).map(locate);
}
