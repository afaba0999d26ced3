/** The variables of the environment that decided a run, and which of them may be shown. */
import { existsSync } from "node:fs";
import { homedir } from "node:os";
import { join, resolve } from "node:path";
import type { Environment } from "../../exporter";
import type { SuiteInfo } from "../../runner/jobs/types";
import type { Settings } from "../../runner/options";
import type { Input } from "./input";

export interface Variable {
  name: string;
  /** Absent when it may be a secret. */
  value?: string;
}

/** What a run was made from. */
export interface Origin {
  input: Input;
  suite: SuiteInfo["kind"];
  settings: Pick<Settings, "environment" | "machine">;
  /** What `env!`, `option_env!` and build scripts have read. */
  readByBuild: ReadonlySet<string>;
}

const forCompiler = /^(MIRI_LIB_SRC|MIRI_NO_STD|RUST_TARGET_PATH)$/;
/** https://doc.rust-lang.org/cargo/reference/environment-variables.html, less what mirscope overrides or what only places files. */
const forCargo =
  /^((CARGO_(ENCODED|BUILD|TARGET_.+)_)?RUSTFLAGS|CARGO_TARGET_(.+_LINKER|APPLIES_TO_HOST)|CARGO_(PROFILE|UNSTABLE|RESOLVER|HOST)_.+)$/;
const forRustdoc = /^(CARGO_(ENCODED|BUILD|TARGET_.+)_)?RUSTDOCFLAGS$/;
/** Settings that the standard library and common test libraries read while a program runs. */
const forPrograms =
  /^(RUST_(MIN_STACK|TEST_[A-Z_]+)|(PROPTEST|QUICKCHECK|LOOM)_[A-Z_]+|(RAYON_NUM|TOKIO_WORKER)_THREADS)$/;
const otherSettings =
  /^(RUST_(LIB_)?BACKTRACE|RUST_LOG|TZ|LANG|LC_[A-Z]+|((HOST|TARGET)_)?(CC|CXX|AR|CFLAGS|CXXFLAGS))$/;
/** A build sees cargo's or mirscope's value of these, or one that every shell has its own of. */
const notTheUsers =
  /^(PATH|HOME|PWD|OUT_DIR|TARGET|HOST|PROFILE|DEBUG|OPT_LEVEL|NUM_JOBS|RUSTC(_.+)?|RUSTDOC|RUSTUP_.+|MIRSCOPE_.+|CARGO(_.+)?|(DY)?LD_.+)$/;

const secretName = /TOKEN|SECRET|KEY|PASS|PWD|AUTH|CRED|PRIVATE|SESSION|COOKIE|SIGN|SALT|(^|_)(PIN|PAT|OTP|PW)(_|$)/i;
const plainValue = /^(-?\d{0,5}(\.\d{1,3})?|[a-z]{1,10})$/;

/** Reports are uploaded and logs are public, so a value is shown only if it is a known setting, or too plain to be a secret. */
export function mayShow(name: string, value: string): boolean {
  if ([forCompiler, forCargo, forRustdoc].some((names) => names.test(name)) || name === "CARGO_HOME") return true;
  if (secretName.test(name)) return false;
  return forPrograms.test(name) || otherSettings.test(name) || plainValue.test(value);
}

/** Cargo's home decides something only through a configuration in it. */
function hasOwnCargoConfiguration({ CARGO_HOME: home }: Environment): boolean {
  if (!home || resolve(home) === join(homedir(), ".cargo")) return false;
  return ["config", "config.toml"].some((name) => existsSync(join(home, name)));
}

/** By name. `MIRIFLAGS` is not among them: its flags go into the command itself. */
export function decidingVariables(env: Environment, { input, suite, settings, readByBuild }: Origin): Variable[] {
  const { forward, exclude, set } = settings.environment;
  const decidesBuild = (name: string): boolean => {
    if (input === "ir") return false;
    if (forCompiler.test(name)) return true;
    if (readByBuild.has(name) && !(input === "package" ? notTheUsers : /^(PATH|HOME|PWD)$/).test(name)) return true;
    if (input === "file") return false;
    if (name === "CARGO_HOME") return hasOwnCargoConfiguration(env);
    return forCargo.test(name) || (suite === "doctests" && forRustdoc.test(name));
  };
  const decidesRun = (name: string): boolean =>
    !Object.hasOwn(set, name) &&
    (forward.includes(name) ||
      (settings.machine.isolation === "off" && forPrograms.test(name) && !exclude.includes(name)));
  return Object.keys(env)
    .filter((name) => decidesBuild(name) || decidesRun(name))
    .sort()
    .flatMap((name) => {
      const value = env[name];
      return value === undefined ? [] : [mayShow(name, value) ? { name, value } : { name }];
    });
}
