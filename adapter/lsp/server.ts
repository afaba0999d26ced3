/** Joins the protocol's messages to what answers them. */
import { basename } from "node:path";
import { fileURLToPath } from "node:url";
import {
  type CancellationToken,
  CodeActionKind,
  type Connection,
  ErrorCodes,
  type InitializeParams,
  type InitializeResult,
  LSPErrorCodes,
  type MarkupContent,
  MarkupKind,
  ResponseError,
  TextDocumentSyncKind,
} from "vscode-languageserver";
import { currentVersion } from "../../exporter";
import { version } from "../../package.json";
import { parseFlags } from "../../runner/options";
import { type CheckOptions, irScheme, joinFlags, serverCommands, type ServerRequests } from "../protocol/editor";
import { actionsAt, lensesOf } from "./actions";
import { type Activity, type ActivityOptions, Cancelled } from "./activities";
import { usersOfC } from "./c-files";
import { check } from "./check";
import { failureOf } from "./failure";
import { isC, pathOf } from "./files";
import { IR_CAPABILITIES, registerIrFeatures } from "./ir";
import { launches, Sessions } from "./launches";
import { MANIFEST } from "./projects";
import { chosenRust, showStartingRust } from "./rust-version";
import { Services } from "./services";
import { showIr } from "./show-ir";
import { runTests } from "./test-runs";
import { listSuites, projects } from "./tests";

const isSource = (uri: string): boolean => /^file:.*\.(rs|mir)$/.test(uri);
const isRust = (uri: string): boolean => isSource(uri) && uri.endsWith(".rs");

function foldersOf(uris: readonly string[]): string[] {
  return uris.filter((uri) => uri.startsWith("file:")).map((uri) => fileURLToPath(uri));
}

function serveLifetime(connection: Connection, { client, documents, files, activities, runner }: Services): void {
  connection.onInitialize((params: InitializeParams): InitializeResult => {
    client.initialize(params);
    files.folders = foldersOf(params.workspaceFolders?.map(({ uri }) => uri) ?? [params.rootUri ?? ""]);
    return {
      serverInfo: { name: "mirscope", version },
      capabilities: {
        ...IR_CAPABILITIES,
        textDocumentSync: { openClose: true, change: TextDocumentSyncKind.Incremental, save: true },
        codeLensProvider: {},
        codeActionProvider: { codeActionKinds: [CodeActionKind.QuickFix] },
        executeCommandProvider: client.options.extension ? undefined : { commands: Object.values(serverCommands) },
        workspace: { workspaceFolders: { supported: true, changeNotifications: true } },
      },
    };
  });
  connection.onInitialized(() => {
    if (!client.capabilities.workspace?.workspaceFolders) return;
    connection.workspace.onDidChangeWorkspaceFolders(({ added, removed }) => {
      const gone = foldersOf(removed.map(({ uri }) => uri));
      files.folders = [
        ...files.folders.filter((folder) => !gone.includes(folder)),
        ...foldersOf(added.map(({ uri }) => uri)),
      ];
    });
  });
  connection.onDidChangeConfiguration(({ settings }) => {
    client.settingsChanged(settings);
    client.showStatus({ last: undefined });
    showStartingRust(documents.keys().findLast(isRust), client);
    if (client.capabilities.workspace?.codeLens?.refreshSupport)
      void connection.sendRequest("workspace/codeLens/refresh");
  });
  connection.onShutdown(() => activities.cancel().then(() => runner.close()));
  // An editor that dies sends no `shutdown`. Aborting signals the tools at once.
  process.on("exit", () => void activities.cancel());
}

function serveDocuments(connection: Connection, services: Services): void {
  const { client, documents, diagnostics, results, hovers, manifests } = services;
  const ir = registerIrFeatures(connection, documents, (uri, errors) => {
    if (!uri.startsWith(`${irScheme}:`)) diagnostics.setSyntaxErrors(uri, errors);
  });
  const lint = (uri: string): void => {
    const path = pathOf(uri);
    if (path !== undefined && basename(path) === MANIFEST) manifests.lint(path);
  };
  const edited = (uri: string): void => {
    const path = pathOf(uri);
    if (path === undefined) return;
    results.edited(path);
    client.showStatus({ last: undefined });
  };
  // Opening a document counts as a change of content too.
  const opening = new Set<string>();
  documents.onDidOpen(({ document: { uri } }) => {
    opening.add(uri);
    if (isRust(uri) && client.status.rust === undefined) showStartingRust(uri, client);
  });
  documents.onDidChangeContent(({ document: { uri } }) => {
    if (opening.delete(uri)) diagnostics.publishSoon();
    else edited(uri);
    lint(uri);
  });
  documents.onDidClose(({ document: { uri } }) => {
    diagnostics.publishSoon();
    lint(uri);
  });
  connection.onDidChangeWatchedFiles(({ changes }) => {
    for (const { uri } of changes) {
      if (documents.get(uri) || uri.includes("/target/")) continue;
      edited(uri);
      lint(uri);
    }
  });
  documents.onDidSave(async ({ document: { uri } }) => {
    results.revision++;
    const path = pathOf(uri);
    const isSavedC = path !== undefined && isC(path);
    if (!(isSource(uri) || isSavedC) || client.options.trusted === false) return;
    if (!(await client.isOn("checkOnSave", uri))) return;
    const subjects = isSavedC ? await usersOfC(path, services) : [uri];
    await Promise.all(subjects.map((subject) => check(subject, {}, { unprompted: true }, services)));
  });

  connection.onHover(({ textDocument: { uri }, position }) => {
    const document = documents.get(uri);
    const found = [ir.hover(uri, position), document && hovers.at(document, position)].filter((hover) => !!hover);
    const value = found.map(({ contents }) => (contents as MarkupContent).value).join("\n\n---\n\n");
    return found.length > 0 ? { range: found[0].range, contents: { kind: MarkupKind.Markdown, value } } : null;
  });
  connection.onCodeLens(async ({ textDocument: { uri } }) => {
    const document = isSource(uri) && (await client.isOn("codeLens", uri)) ? documents.get(uri) : undefined;
    return document ? lensesOf(document, client.options.extension === true) : [];
  });
  connection.onCodeAction(({ textDocument, range }) =>
    actionsAt(textDocument.uri, range, diagnostics.shown, client.options.extension === true),
  );
}

function serveCommands(connection: Connection, services: Services): void {
  const { client, activities, results, hovers, diagnostics } = services;
  connection.onExecuteCommand(async ({ command, arguments: [given, options] = [] }, token) => {
    if (command === serverCommands.cancel) return activities.cancel().then(() => null);
    if (command === serverCommands.clear) {
      results.remove(() => true);
      hovers.remove(() => true);
      client.showStatus({ last: undefined });
      return diagnostics.publish().then(() => null);
    }
    if (command !== serverCommands.check)
      throw new ResponseError(ErrorCodes.InvalidParams, `unknown command ${command}`);
    const uri: unknown = typeof given === "object" ? (given as { uri?: unknown } | null)?.uri : given;
    if (typeof uri !== "string") throw new ResponseError(ErrorCodes.InvalidParams, `${command} takes a document's URI`);
    const summary = await check(uri, (options ?? {}) as CheckOptions, { token }, services);
    if (!client.options.extension && summary.outcome !== "cancelled") {
      void connection.sendNotification("window/showMessage", {
        type: summary.outcome === "error" ? 1 : 3,
        message: `mirscope: ${summary.message}`,
      });
    }
    return summary;
  });
}

function serveRequests(connection: Connection, services: Services): void {
  const { client, activities } = services;
  const answer = <Method extends keyof ServerRequests>(
    method: Method,
    title: string,
    work: (params: ServerRequests[Method]["params"], activity: Activity) => Promise<ServerRequests[Method]["result"]>,
    how?: (params: ServerRequests[Method]["params"]) => Pick<ActivityOptions, "key" | "unprompted">,
  ): void => {
    connection.onRequest(method, (params: ServerRequests[Method]["params"], token: CancellationToken) =>
      activities
        .run({ title, token, ...how?.(params) }, (activity) => work(params, activity))
        .catch((error: unknown) => {
          if (error instanceof Cancelled) throw new ResponseError(LSPErrorCodes.RequestCancelled, "it was cancelled");
          const { obstacle, message } = failureOf(error);
          client.log(`error: ${message}`);
          throw new ResponseError(LSPErrorCodes.RequestFailed, message, obstacle);
        }),
    );
  };
  answer("mirscope/setUp", "Preparing", async ({ uri, flags = [] }, activity) => {
    const path = uri && pathOf(uri);
    if (path) services.manifests.lintAround(path);
    const { target, rust = await chosenRust(uri, client) } = parseFlags(joinFlags(await client.flags(uri), flags));
    await activity.prepare({ target, rust });
    client.showStatus({ rust: client.status.rust ?? currentVersion({ rust }) });
    return null;
  });
  answer("mirscope/launches", "Finding what to debug", (params, activity) => launches(params, activity, services));
  answer(
    "mirscope/tests",
    "Finding tests",
    ({ uri }, activity) => listSuites(uri, activity, services),
    ({ uri, unprompted }) => ({ unprompted, key: unprompted ? `tests of ${uri}` : undefined }),
  );
  answer("mirscope/runTests", "Testing", (params, activity) => runTests(params, activity, services));
  answer("mirscope/ir", "Exporting IR", ({ uri, line }, activity) => showIr(uri, line, activity, services));
  connection.onRequest("mirscope/projects", ({ kind }: ServerRequests["mirscope/projects"]["params"]) =>
    projects(kind, services),
  );
  connection.onRequest("mirscope/followTests", ({ changed }: ServerRequests["mirscope/followTests"]["params"]) =>
    services.listings.follow(changed.flatMap((uri) => pathOf(uri) ?? [])),
  );

  const sessions = new Sessions(services);
  connection.onNotification("mirscope/debugged", (params: Parameters<Sessions["update"]>[0]) =>
    sessions.update(params).catch((error: unknown) => client.log(`error: ${failureOf(error).message}`)),
  );
}

export function serve(connection: Connection): void {
  const services = new Services(connection);
  for (const part of [serveLifetime, serveDocuments, serveCommands, serveRequests]) part(connection, services);
  services.documents.listen(connection);
  connection.listen();
}
