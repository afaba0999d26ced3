import { join } from "node:path";
import { expect } from "vitest";
import { defaultOptions, Run } from "../../../interpreter";
import { folderWith } from "../../tools/support/cli";
import { rustTest } from "../../tools/support/needs";
import { quietHost } from "../../unit/interpreter/support";
import { load } from "../differential/support";
import { blocks, page } from "./pages";

rustTest("the example of generated code is what the compiler writes", async () => {
  const [[rust], [js]] = ["rust", "js"].map((language) => blocks(page("generated-code.md"), language));
  const module = await load(join(folderWith({ "a.rs": `${rust}fn main() { add(&mut 1, 2) }` }), "a.rs"));
  const [host, sources] = [quietHost(), []];
  const compile = (parameters, source) => {
    sources.push(`${source.replace('"use strict";\n', "").replace(/function f\d+/, "function f0")}\n`);
    return host.compile(parameters, source);
  };
  expect(
    new Run(module, { ...defaultOptions, fuseAfter: 0, compileAfter: 0 }, { ...host, compile }).advance(Infinity).kind,
  ).toBe("exit");
  expect(sources).toContain(js);
});
