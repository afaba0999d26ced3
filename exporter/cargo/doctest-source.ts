/** The programs that doc tests become. Their code keeps the lines and columns that it has in the documentation. */

/** One item of `rustdoc --output-format=doctest`, format version 2. */
export interface Extracted {
  name: string;
  file: string;
  /** The line of the opening fence. */
  line: number;
  original_code: string;
  doctest_attributes: {
    should_panic: boolean;
    no_run: boolean;
    compile_fail: boolean;
    test_harness: boolean;
    standalone_crate: boolean;
    ignore: "All" | "None" | { Some: string[] };
    error_codes: string[];
    edition: string | null;
  };
  /** Null when the code does not parse. There is no wrapper when it has a `main` of its own. */
  doctest_code: { crate_level: string; code: string; wrapper: { before: string; after: string } | null } | null;
}

export interface DocProgram {
  source: string;
  /** What to add to a line of the source to get the line of the documentation's file. */
  lineOffset: number;
}

function newlines(text: string): number {
  return text.split("\n").length - 1;
}

/** The line before the test's code, and the line after it. */
export function fences({ doctest_code: wrapped, original_code: original, line }: Extracted): [number, number] {
  const code = wrapped?.code ?? original;
  // Attributes and `extern crate` items have been moved from the start of the example into `crate_level`.
  const opening = line + newlines(original.slice(0, Math.max(original.lastIndexOf(code), 0)));
  return [opening, opening + newlines(code) + 2];
}

/**
 * Puts spaces where the comment's marker was. That would change a string that spans lines, so code that may have one is
 * left as it is.
 */
function indented(test: Extracted, file: readonly string[]): string {
  const code = test.doctest_code?.code ?? test.original_code;
  const lines = code.split("\n");
  const mayOpenString = (line: string): boolean => /r#+"|'\\?"'|\\"/.test(line) || line.split('"').length % 2 === 0;
  if (lines.some(mayOpenString)) return code;
  const [opening] = fences(test);
  const moved = lines.map((line, index) => {
    const written = file.at(opening + index)?.trimEnd() ?? "";
    const text = line.trim();
    return text && written.endsWith(text) ? " ".repeat([...written].length - [...text].length) + text : line;
  });
  return moved.join("\n");
}

/** `file` has the lines of the test's file. */
export function loneProgram(test: Extracted, file: readonly string[]): DocProgram {
  const { crate_level = "", wrapper = null } = test.doctest_code ?? {};
  const before = crate_level + (wrapper?.before ?? "");
  return {
    source: before + indented(test, file) + (wrapper?.after ?? ""),
    lineOffset: fences(test)[0] - newlines(before),
  };
}

/** What acts on a whole crate, or can tell where in the crate it is. */
const wholeCrate =
  /\b(no_mangle|export_name|global_allocator|link_section|macro_export|type_name\w*|module_path|vars(_os)?)\b|\b(crate|self|super)::/;

function canShare({ doctest_code: wrapped, doctest_attributes: attributes }: Extracted): boolean {
  if (!wrapped || attributes.compile_fail || attributes.test_harness || attributes.standalone_crate) return false;
  return !wholeCrate.test(wrapped.code) && !/no_(std|main|core)/.test(wrapped.crate_level);
}

/**
 * Groups the tests that can be one program: an export costs far more than an example takes to run. They have the same
 * file, edition and crate attributes, and come in the order of their lines, which do not overlap.
 */
export function bundles(tests: readonly Extracted[]): Extracted[][] {
  const groups = new Map<string, Extracted[][]>();
  for (const test of tests.filter(canShare).sort((a, b) => a.line - b.line)) {
    const key = JSON.stringify([test.file, test.doctest_attributes.edition, test.doctest_code?.crate_level]);
    const group = groups.get(key) ?? [];
    const bundle = group.find((others) => fences(others[others.length - 1])[1] < fences(test)[0]);
    if (bundle) bundle.push(test);
    else group.push([test]);
    groups.set(key, group);
  }
  return [...groups.values()].flat();
}

/** Says which test of a shared program is to run. Its value is `choiceOf` that test. */
export const choiceVariable = "MIRSCOPE_DOC_TEST";

export function choiceOf(test: Extracted): string {
  return String(fences(test)[0]);
}

/** Each test becomes a function at the crate's root, where its `main` would have been. */
export function sharedProgram(bundle: readonly Extracted[], file: readonly string[]): DocProgram {
  const header = bundle[0].doctest_code?.crate_level ?? "";
  const functionOf = (test: Extracted): string => `doc_test_at_line_${choiceOf(test)}`;
  let line = 1;
  const functions = bundle.map((test) => {
    const { before, after } = test.doctest_code?.wrapper ?? { before: "\n", after: "\n" };
    const [opening, closing] = fences(test);
    const gap = "\n".repeat(opening - line);
    line = closing;
    return `${gap}fn ${functionOf(test)}() -> impl ::std::process::Termination { ${before}${indented(test, file)}${after} main() }`;
  });
  // A function that is only named is compiled, but not exported.
  const arms = bundle.map((test) =>
    test.doctest_attributes.no_run
      ? `"${choiceOf(test)}" => { let _ = ${functionOf(test)}; ::std::process::ExitCode::SUCCESS }`
      : `"${choiceOf(test)}" => ::std::process::Termination::report(${functionOf(test)}()),`,
  );
  const choice = `::std::env::var("${choiceVariable}").unwrap_or_default().as_str()`;
  const main = ` fn main() -> ::std::process::ExitCode { match ${choice} { ${arms.join(" ")} _ => ::std::process::abort() } }`;
  return { source: header + functions.join("") + main, lineOffset: -newlines(header) };
}
