/** The one definition of options, for the command line, the servers and the editor. */
export * from "./settings";
export * from "./flags/editor";
export * from "./flags/parse";
export * from "./flags/table";
export { suggestion } from "./flags/nearest";
export { UsageError, type Command, type Option, type OptionGroup } from "./flags/option";
