/** What can be done from the source: lenses on `main` and tests, and actions on a finding. */
import { type CodeAction, CodeActionKind, type CodeLens, type Command, type Range } from "vscode-languageserver";
import type { TextDocument } from "vscode-languageserver-textdocument";
import type { RelatedRole } from "../protocol/debug";
import { type CheckOptions, clientCommands, type DebugOptions, serverCommands } from "../protocol/editor";
import type { Shown } from "./diagnostics";
import { fuzzTargetAt, runnablesIn } from "./runnables";

const check = (title: string, uri: string, options: CheckOptions): Command => ({
  title,
  command: serverCommands.check,
  arguments: [uri, options],
});

const debug = (title: string, uri: string, options: DebugOptions): Command => ({
  title,
  command: clientCommands.debug,
  arguments: [uri, options],
});

/** Only the extension can start a debugger. rust-analyzer has a lens "Debug" too, so these say whose they are. */
export function lensesOf(document: TextDocument, canDebug: boolean): CodeLens[] {
  const { uri } = document;
  const fuzzed = fuzzTargetAt(document.getText());
  const fuzz = fuzzed === undefined ? [] : [{ runnable: { kind: "fuzz" } as const, start: fuzzed }];
  return [...runnablesIn(document.getText()), ...fuzz].flatMap(({ runnable: only, start }) => {
    const titles = only.kind === "fuzz" ? ["Check the corpus", "Debug a saved input"] : ["Check", "Debug"];
    const position = document.positionAt(start);
    const commands = [
      check(`mirscope: ${titles[0]}`, uri, { only }),
      ...(canDebug ? [debug(titles[1], uri, { only })] : []),
    ];
    return commands.map((command) => ({ range: { start: position, end: position }, command }));
  });
}

/** The nearest cause first. */
const causes: readonly [RelatedRole, string][] = [
  ["panic", "where the panic was injected"],
  ["invalidated", "where the pointer was invalidated"],
  ["freed", "where the memory was freed"],
  ["weak-ordering", "the ordering that is too weak"],
  ["other-access", "the other access of the race"],
  ["protected", "where the protection began"],
  ["created", "where the pointer was created"],
  ["allocated", "where the memory was allocated"],
];

function commandsFor({ record: { launch, tree }, problem, uri }: Shown, canDebug: boolean): Command[] {
  if (!launch || problem.kind === "bad-input" || problem.kind === "warning") return [];
  const commands: Command[] = [];
  if (canDebug) {
    commands.push(debug("kind" in problem.remark ? "Debug this finding" : "Debug this run", uri, { launch }));
    const cause = causes.find(([role]) =>
      problem.remark.related.some((other) => other.role === role && other.position),
    );
    if (cause) commands.push(debug(`Go back to the cause: ${cause[1]}`, uri, { launch, goTo: cause[0] }));
  }
  if (problem.code === "aliasing") {
    const [name, flag] = tree ? ["Stacked", "--stacked-borrows"] : ["Tree", "--tree-borrows"];
    commands.push(check(`Check again under ${name} Borrows`, uri, { launch, flags: [flag] }));
  }
  return commands;
}

export function actionsAt(uri: string, range: Range, shown: readonly Shown[], canDebug: boolean): CodeAction[] {
  const touches = ({ start, end }: Range): boolean => start.line <= range.end.line && range.start.line <= end.line;
  return shown
    .filter((one) => one.uri === uri && touches(one.diagnostic.range))
    .flatMap((one) =>
      commandsFor(one, canDebug).map((command) => ({
        title: command.title,
        kind: CodeActionKind.QuickFix,
        diagnostics: [one.diagnostic],
        command,
      })),
    );
}
