/** The `formatters` table. */
import type { DefinedFunction, Formatters, FunctionItem, Vtable } from "../items";
import type { Lexer } from "../text/lexer";
import type { Type } from "../types";
import type { Context } from "./context";
import { readPairs } from "./tables";

export function readFormatters(context: Context, table: Lexer): Formatters {
  const start = table.at;
  const constructors = new Map<string, FunctionItem>();
  const byType = new Map<Type, DefinedFunction>();
  let writer: Vtable | undefined;
  readPairs(table, (lexer, key, at) => {
    if (key === "writer") writer = context.vtable(lexer);
    else if (/^new_(string|options|formatter)$/.test(key)) constructors.set(key, context.function(lexer));
    else if (key !== "fmt") lexer.fail(`the formatters have no \`${key}\``, at);
    else {
      const item = context.function(lexer);
      if (item.kind === "poisoned") return;
      const { params } = item.kind === "defined" ? item.signature : { params: [] };
      if (params.length !== 2 || params[0].kind !== "ref") lexer.fail("`fmt` must take `&self` and a formatter", at);
      else byType.set(params[0].pointee, item as DefinedFunction);
    }
  });
  const constructor = (key: string, count: number): DefinedFunction => {
    const item = constructors.get(key);
    const fits = item?.kind === "defined" && item.signature.params.length === count;
    return fits ? item : table.fail(`the formatters need a \`${key}\` with a body and ${count} parameters`, start);
  };
  return {
    writer: writer ?? table.fail("the formatters need a `writer`", start),
    newString: constructor("new_string", 0),
    newOptions: constructor("new_options", 0),
    newFormatter: constructor("new_formatter", 2),
    byType,
  };
}
