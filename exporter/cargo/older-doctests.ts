/** A doc test is a crate of its own, so it may need an older Rust for its `#![feature]` where its library does not. */
import { BuildFailure } from "../build-failure";
import { featureReason, olderVersions, prepareOlder } from "../switching";
import type { Compiler } from "../toolchain";
import type { BuiltPackage, Context, DocumentedLibrary } from "../types";
import type { RustVersion } from "../versions";

/** Builds the package's libraries, and finds their doc tests. */
type Rebuild = (compiler: Compiler, context: Context) => Promise<BuiltPackage>;

/** Gives libraries that compile such a test with an older Rust, against a build of the package that is made only then. */
export function withOlderDocTests(
  libraries: readonly DocumentedLibrary[],
  { compiler, rebuild }: { compiler: Compiler; rebuild: Rebuild },
  context: Context,
): DocumentedLibrary[] {
  const rebuilt = new Map<RustVersion, DocumentedLibrary[]>();
  const librariesOf = async (version: RustVersion, said: string, reason: string): Promise<DocumentedLibrary[]> => {
    const older = await prepareOlder(version, { target: compiler.target, said, reason }, context);
    if (!older) return [];
    context.progress?.({ title: `Building again with Rust ${version.name}` });
    try {
      // Its warnings have been told once, and its errors would only mean that the doc test's own stand.
      return (await rebuild(older, { ...context, log: undefined, diagnostic: undefined, cargoMessage: undefined }))
        .libraries;
    } catch (error) {
      if (error instanceof BuildFailure) return [];
      throw error;
    }
  };

  return libraries.map((library) => ({
    ...library,
    async compile(wanted, options) {
      const compiled = await library.compile(wanted, options);
      for (const version of olderVersions(compiler)) {
        const failed = compiled.flatMap(({ failure, usesFeatures }, at) => (failure && usesFeatures ? [at] : []));
        if (failed.length === 0) break;
        const nameOf = (at: number): string => library.tests[wanted[at]].name;
        const reasonFor = (at: number): string => featureReason(`the doc test \`${nameOf(at)}\``, compiler);
        const said = failed.map((at) => compiled[at].failure).join("\n");
        const all = rebuilt.get(version) ?? (await librariesOf(version, said, reasonFor(failed[0])));
        rebuilt.set(version, all);
        const twin = all.find(({ root }) => root === library.root);
        if (!twin) continue;
        const pairs = failed
          .map((at) => ({ at, index: twin.tests.findIndex(({ name }) => name === nameOf(at)) }))
          .filter(({ index }) => index >= 0);
        const again = await twin.compile(
          pairs.map(({ index }) => index),
          options,
        );
        pairs.forEach(({ at }, position) => {
          if (again[position].failure !== undefined) return;
          compiled[at] = { ...again[position], rust: version.name };
          context.log?.(`note: ${reasonFor(at)}, so it is checked with Rust ${version.name}\n`);
        });
      }
      return compiled;
    },
  }));
}
