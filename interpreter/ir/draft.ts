/** An IR file as an editor holds it: perhaps malformed, and still to be found one's way in. */
import { checkModule } from "./check/module";
import { IrError } from "./error";
import type { FunctionItem, Global } from "./items";
import { Items } from "./read/items";
import { ParsedModule } from "./read/module";
import { Scan } from "./text/directory";
import { type Keyword, type Space, SPACES } from "./text/head";
import { Source } from "./text/source";
import type { Type } from "./types";

export type { Space };

/** Lines start at 1. */
export interface DraftItem {
  readonly space: Space;
  readonly index: number;
  readonly keyword: Keyword;
  /** As other items refer to it: `main`, `push#45`. */
  readonly written: string;
  readonly nameLine: number;
  readonly firstLine: number;
  readonly lastLine: number;
}

/** No method throws for malformed IR: what cannot be read is missing, and `errors` says why. */
export class Draft {
  private readonly scan: Scan | undefined;
  private readonly module: ParsedModule | undefined;
  private readonly early: IrError[] = [];
  private listed: readonly DraftItem[] | undefined;

  constructor(text: string, path: string) {
    const source = new Source(new TextEncoder().encode(text), path);
    try {
      this.scan = new Scan(source);
      this.early.push(...this.scan.errors);
      this.module = new ParsedModule(new Items(source, this.scan));
    } catch (error) {
      if (!(error instanceof IrError)) throw error;
      this.early.push(error);
    }
  }

  /** Without `thorough`, only those in the file's outline. Those also hide the others, which they would cause. */
  errors(thorough: boolean): readonly IrError[] {
    return this.module && thorough && this.early.length === 0 ? checkModule(this.module) : this.early;
  }

  /** In the order of the file. */
  get items(): readonly DraftItem[] {
    const ofSpace = (space: Space): DraftItem[] =>
      this.scan?.items(space).flatMap((_, index) => this.item(space, index) ?? []) ?? [];
    return (this.listed ??= SPACES.flatMap(ofSpace).sort((first, second) => first.firstLine - second.firstLine));
  }

  private item(space: Space, index: number): DraftItem | undefined {
    if (!this.scan) return undefined;
    const { line: firstLine, endLine } = this.scan.items(space)[index];
    const { lexer, keyword, nameStart, nameEnd, nameLine } = this.scan.open(space, index);
    const written = lexer.source.text(nameStart, nameEnd);
    return { space, index, keyword, written, nameLine, firstLine, lastLine: Math.max(endLine, nameLine) };
  }

  /** The item that is written just so. */
  find(space: Space, written: string): DraftItem | undefined {
    const number = /#(\d+)$/.exec(written);
    const index = this.scan?.find(space, number ? Number(number[1]) : written);
    const item = index === undefined ? undefined : this.item(space, index);
    return item?.written === written ? item : undefined;
  }

  /** Runs `use` on a type, given in the IR's syntax. Its parts are read as they are used, and so may still fail. */
  withType<T>(written: string, use: (type: Type) => T): T | undefined {
    return this.attempt((module) => use(module.primitive(written)));
  }

  withFunction<T>(item: DraftItem, use: (item: FunctionItem) => T): T | undefined {
    return this.attempt((module) => use(module.items.functions.at(item.index)));
  }

  withGlobal<T>(item: DraftItem, use: (global: Global) => T): T | undefined {
    return this.attempt((module) => use(module.items.globals.at(item.index)));
  }

  sourceFile(number: number): string | undefined {
    return this.attempt((module) => module.items.files.find(number)?.path);
  }

  private attempt<T>(use: (module: ParsedModule) => T): T | undefined {
    try {
      return this.module && use(this.module);
    } catch (error) {
      if (error instanceof IrError) return undefined;
      throw error;
    }
  }
}
