import type { MachineFlags, Settings } from "./settings";

export type Command = "run" | "test" | "fuzz" | "export" | "setup" | "doctor" | "clean" | "merge" | "dap" | "lsp";

/** A mistake in what the user typed or configured. The message is the whole story. */
export class UsageError extends Error {}

/** The kind of value that an option takes. `parse` answers undefined to anything else. */
export interface Value<T> {
  name: string;
  expected: string;
  parse(text: string): T | undefined;
  choices?: readonly string[];
  numeric?: boolean;
}

interface Traits {
  /** The commands that take it, when not those of its group. */
  commands?: readonly Command[];
  /** Its key among the editor's settings, after `mirscope.`. */
  setting?: string;
  /** The value that it has when given bare. */
  implied?: string;
  /** Said whenever it is used. */
  note?: string;
  /** Why it cannot be used. Longer names that start with this one are refused too. */
  refused?: string;
  /** It picks runs or says where results go, so the command that reproduces one run leaves it out. */
  incidental?: boolean;
  /** The editor's checks, test runs and debug sessions have no use for it. */
  commandLineOnly?: boolean;
  /** It changes nothing but one machine's run, so a single test can have it. */
  perTest?: boolean;
}

export interface Option extends Traits {
  /** The first is the one to show. */
  names: readonly string[];
  /** One or two sentences of Markdown. */
  help: string;
  value?: Value<unknown>;
  /** Answers false when the value is not of the option's kind. */
  apply(settings: Settings, text: string): boolean;
}

export interface OptionGroup {
  title: string;
  commands: readonly Command[];
  /** Whether `--help` lists it; `--help-all` lists every group. */
  common: boolean;
  options: readonly Option[];
}

/** An option without a value. `names` are separated by spaces. */
export function toggle(names: string, help: string, set: (settings: Settings) => void, traits?: Traits): Option {
  const apply = (settings: Settings): boolean => {
    set(settings);
    return true;
  };
  return { names: names.split(" "), help, apply, ...traits };
}

export function valued<T>(
  names: string,
  value: Value<T>,
  help: string,
  set: (settings: Settings, value: T) => void,
  traits?: Traits,
): Option {
  const apply = (settings: Settings, text: string): boolean => {
    const parsed = value.parse(text);
    if (parsed !== undefined) set(settings, parsed);
    return parsed !== undefined;
  };
  return { names: names.split(" "), help, value, apply, ...traits };
}

export function machineToggle(names: string, help: string, changes: Partial<MachineFlags>, traits?: Traits): Option {
  return toggle(names, help, (settings) => Object.assign(settings.machine, changes), { perTest: true, ...traits });
}

export function machineValue<K extends keyof MachineFlags>(
  names: string,
  key: K,
  value: Value<MachineFlags[K]>,
  help: string,
  traits?: Traits,
): Option {
  return valued(names, value, help, (settings, parsed) => (settings.machine[key] = parsed), {
    perTest: true,
    ...traits,
  });
}

/** An option whose every use adds to a list. */
export function machineList<
  K extends "trackTags" | "trackAllocations" | "trackCalls" | "userCrates" | "nativeLibraries",
>(names: string, key: K, value: Value<MachineFlags[K]>, help: string): Option {
  const add = ({ machine }: Settings, items: MachineFlags[K]): void => {
    machine[key] = [...new Set([...(machine[key] ?? []), ...items])] as MachineFlags[K];
  };
  return valued(names, value, help, add, { perTest: true });
}
