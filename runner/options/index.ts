/** The one definition of options, for the command line, the servers and the editor. */
export * from "./settings";
export * from "./editor";
export * from "./parse";
export * from "./table";
export { suggestion } from "./nearest";
export { UsageError, type Command, type Option, type OptionGroup } from "./option";
