import { versionList } from "../../exporter/versions";
import { toggle, valued, type Command, type Option, type OptionGroup } from "./option";
import { choice, rustVersion, text } from "./values";

/** Passes an option on under its first name. `usage` is its names, then its value's if it takes one. */
function passed(
  list: "cargoArgs" | "compilerFlags",
  usage: string,
  help: string,
  traits?: Pick<Option, "commands" | "incidental">,
): Option {
  const words = usage.split(" ");
  const names = words.filter((word) => word.startsWith("-")).join(" ");
  const [name] = words;
  const value = words.find((word) => !word.startsWith("-"));
  if (value === undefined) return toggle(names, help, (settings) => settings[list].push(name), traits);
  // One word for each flag where rustc allows it, so that flags can be told apart later.
  const spell = (given: string): string[] =>
    list === "cargoArgs" ? [name, given] : [name.startsWith("--") ? `${name}=${given}` : name + given];
  return valued(names, text(value), help, (settings, given) => settings[list].push(...spell(given)), traits);
}

const compiler = (usage: string, help: string): Option => passed("compilerFlags", usage, help);
const cargo = (usage: string, help: string, commands?: readonly Command[]): Option =>
  passed("cargoArgs", usage, help, { commands });
/** Which packages and targets are checked. */
const selection = (usage: string, help: string, commands?: readonly Command[]): Option =>
  passed("cargoArgs", usage, help, { commands, incidental: true });
const test: readonly Command[] = ["test"];
const cleaning: readonly Command[] = ["run", "test", "clean"];

export const compilerGroup: OptionGroup = {
  title: "For the compiler",
  commands: ["run", "test", "export"],
  common: true,
  options: [
    valued(
      "--rust",
      rustVersion,
      `The version of Rust: ${versionList("or")}. By default, the newest that is set up, unless the code needs another.`,
      (settings, version) => (settings.rust = version),
      { commands: ["run", "test", "export", "setup", "doctor", "clean"], setting: "rust" },
    ),
    valued("--target", text("TRIPLE"), "The target to check for.", (settings, triple) => (settings.target = triple), {
      commands: ["run", "test", "export", "setup", "doctor"],
      setting: "target",
    }),
    valued(
      "--edition",
      choice("YEAR", "2015", "2018", "2021", "2024"),
      "The edition of a lone file. Default 2021.",
      (settings, year) => (settings.edition = year),
      { setting: "edition" },
    ),
    valued(
      "--c",
      text("FILE"),
      "A C file to check together with a lone file, compiled with `CFLAGS`. May be repeated.",
      ({ cFiles }, file) => cFiles.push(file),
    ),
    compiler("-C --codegen OPTION", "A code generation option, such as `-Cpanic=abort`."),
    compiler("-Z OPTION", "An unstable option."),
    compiler("--cfg SPEC", "Sets a `cfg` name. `miri` is always set."),
  ],
};

export const moreCompilerGroup: OptionGroup = {
  ...compilerGroup,
  title: "More for the compiler",
  common: false,
  options: [
    compiler("-A --allow LINT", "Allows a lint."),
    compiler("-W --warn LINT", "Makes a lint a warning."),
    compiler("-D --deny LINT", "Makes a lint an error."),
    compiler("--forbid LINT", "Makes a lint an error that the source cannot allow."),
    compiler("--force-warn LINT", "Makes a lint a warning, whatever the source says."),
    compiler("--cap-lints LEVEL", "The highest level of any lint."),
    compiler("--check-cfg SPEC", "Declares the `cfg` names to expect."),
    compiler("--crate-name NAME", "The crate's name."),
    compiler("--crate-type TYPE", "The crate's type."),
    compiler("--extern NAME=PATH", "A crate that the file uses."),
    compiler("-L PATH", "A folder to search for crates."),
    compiler("--remap-path-prefix FROM=TO", "Renames source paths."),
    compiler("-O", "As `-Copt-level=3`: turns debug assertions and overflow checks off."),
    compiler("-g", "As `-Cdebuginfo=2`."),
  ],
};

export const cargoGroup: OptionGroup = {
  title: "For cargo",
  commands: ["run", "test"],
  common: true,
  options: [
    selection("--package -p SPEC", "The package to check."),
    selection("--workspace --all", "Every package of the workspace.", test),
    selection("--exclude SPEC", "Leaves a package out of `--workspace`.", test),
    selection("--lib", "The library's unit tests.", test),
    selection("--bin NAME", "This binary."),
    selection("--bins", "Every binary.", test),
    selection("--example NAME", "This example."),
    selection("--examples", "Every example.", test),
    selection("--test NAME", "This integration test.", test),
    selection("--tests", "Every target that has tests.", test),
    selection("--bench NAME", "This benchmark target.", test),
    selection("--benches", "Every benchmark target.", test),
    selection("--all-targets", "All of the above, but no doc tests.", test),
    selection("--doc", "The doc tests.", test),
    cargo("--features -F LIST", "Features to turn on."),
    cargo("--all-features", "Turns every feature on."),
    cargo("--no-default-features", "Leaves the default features off."),
    cargo("--release -r", "Uses the release profile."),
    cargo("--profile NAME", "Uses this profile."),
    cargo("--manifest-path -m PATH", "The package's `Cargo.toml`.", cleaning),
  ],
};

export const moreCargoGroup: OptionGroup = {
  ...cargoGroup,
  title: "More for cargo",
  common: false,
  options: [
    cargo("--locked", "Refuses to change `Cargo.lock`."),
    cargo("--offline", "Does not use the network."),
    cargo("--frozen", "Both `--locked` and `--offline`."),
    cargo("--target-dir DIR", "Cargo's target folder; mirscope builds in a folder inside it.", cleaning),
    cargo("--config KEY=VALUE", "Overrides cargo's configuration."),
    cargo("--ignore-rust-version", "Ignores the packages' `rust-version`."),
    cargo("--verbose -v", "Shows the commands that cargo runs."),
    cargo("--timings", "Writes cargo's report of build times."),
    cargo("--future-incompat-report", "Shows cargo's report of future incompatibilities.", test),
    selection("--no-run", "Builds the tests, and runs none.", test),
    selection("--no-fail-fast", "Goes on to the next test binary after a failure.", test),
  ],
};

/** Unstable options that only cargo has. `cargo miri` passed them on, so they stand in people's scripts. */
export const cargoUnstable: readonly string[] = [
  "avoid-dev-deps",
  "bindeps",
  "direct-minimal-versions",
  "doctest-xcompile",
  "json-target-spec",
  "minimal-versions",
  "panic-abort-tests",
];
