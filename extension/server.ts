/** The language server's process, and the typed messages to and from it. */
import * as vscode from "vscode";
import { LanguageClient, State, TransportKind } from "vscode-languageclient/node";
import {
  type ClientNotifications,
  type ClientOptions,
  type ClientRequests,
  irLanguage,
  irScheme,
  type ServerNotifications,
  type ServerRequests,
  type ServerStatus,
} from "../adapter/protocol/editor";
import { cSelector, isC } from "./documents";

const documentSelector = [
  { language: "rust", scheme: "file" },
  ...["file", "untitled", irScheme].map((scheme) => ({ language: irLanguage, scheme })),
];

const manifestSelector = { scheme: "file", pattern: "**/Cargo.toml" };

/** Whether it is Rust or IR. */
export function isServed(document: vscode.TextDocument): boolean {
  return vscode.languages.match(documentSelector, document) > 0;
}

async function askConsent({ reason, steps, duration }: ClientRequests["mirscope/consent"]["params"]): Promise<boolean> {
  const detail = [...(reason ? [`${reason}.`] : []), ...steps].join("\n\n");
  const question = `Set up ${reason ? "another version of Rust" : "the Rust toolchain"} for mirscope? It takes ${duration}, once.`;
  return (await vscode.window.showInformationMessage(question, { modal: true, detail }, "Set Up")) !== undefined;
}

/** The server links to a heading of a Markdown file, which VS Code would open as plain text. */
function linkToPreview(diagnostic: vscode.Diagnostic): void {
  if (typeof diagnostic.code !== "object") return;
  const query = encodeURIComponent(JSON.stringify([diagnostic.code.target.fragment]));
  diagnostic.code = { ...diagnostic.code, target: vscode.Uri.parse(`command:mirscope.explain?${query}`) };
}

export class Server {
  readonly output = vscode.window.createOutputChannel("mirscope");
  /** Undefined when the server has stopped. */
  readonly status = new vscode.EventEmitter<ServerStatus | undefined>();
  readonly testEvents = new vscode.EventEmitter<ClientNotifications["mirscope/testEvent"]>();
  private readonly client: LanguageClient;
  private watcher: vscode.FileSystemWatcher | undefined;

  constructor(private readonly context: vscode.ExtensionContext) {
    const initializationOptions = (): ClientOptions => ({
      extension: true,
      trusted: vscode.workspace.isTrusted,
      rustAnalyzer: vscode.extensions.getExtension("rust-lang.rust-analyzer") !== undefined,
    });
    this.client = new LanguageClient(
      "mirscope",
      { module: context.asAbsolutePath("dist/lsp.js"), transport: TransportKind.stdio },
      {
        documentSelector: [...documentSelector, manifestSelector, cSelector],
        initializationOptions,
        outputChannel: this.output,
        synchronize: { configurationSection: "mirscope" },
        middleware: {
          handleDiagnostics(uri, diagnostics, next) {
            diagnostics.forEach(linkToPreview);
            next(uri, diagnostics);
          },
        },
      },
    );
    this.client.onRequest("mirscope/consent", askConsent);
    this.client.onNotification("mirscope/status", (status: ServerStatus) => this.status.fire(status));
    this.client.onNotification("mirscope/testEvent", (event: ClientNotifications["mirscope/testEvent"]) =>
      this.testEvents.fire(event),
    );
    // The client tells the user itself when the server does not start.
    const startFor = (document: vscode.TextDocument): void => {
      const configures =
        vscode.languages.match(manifestSelector, document) > 0 && document.getText().includes("metadata.m");
      if (isServed(document) || configures) this.started().catch(() => undefined);
    };
    // Most C has nothing to do with Rust, so it starts the server only if a save is to check it.
    const startForC = ({ uri }: vscode.TextDocument): void => {
      if (isC(uri) && vscode.workspace.getConfiguration("mirscope", uri).get("checkOnSave"))
        this.started().catch(() => undefined);
    };
    context.subscriptions.push(
      this.output,
      this.client.onDidChangeState(({ newState }) => newState === State.Stopped && this.status.fire(undefined)),
      vscode.workspace.onDidOpenTextDocument(startFor),
      vscode.workspace.onDidSaveTextDocument(startFor),
      vscode.workspace.onDidOpenTextDocument(startForC),
      vscode.workspace.onDidGrantWorkspaceTrust(() => this.client.needsStop() && this.restart()),
      vscode.commands.registerCommand("mirscope.restartServer", () => this.restart()),
      vscode.commands.registerCommand("mirscope.showOutput", () => this.output.show(true)),
    );
    vscode.workspace.textDocuments.forEach(startFor);
    vscode.workspace.textDocuments.forEach(startForC);
  }

  get running(): boolean {
    return this.client.isRunning();
  }

  private async started(): Promise<LanguageClient> {
    await this.client.start();
    if (!this.watcher) {
      this.context.subscriptions.push(
        (this.watcher = vscode.workspace.createFileSystemWatcher("**/{*.rs,*.mir,*.c,*.h,Cargo.toml}")),
      );
      const { onDidCreate, onDidChange, onDidDelete } = this.watcher;
      [onDidCreate, onDidChange, onDidDelete].forEach((event, index) =>
        event((uri) => {
          const changes = [{ uri: uri.toString(), type: index + 1 }];
          if (this.running) void this.client.sendNotification("workspace/didChangeWatchedFiles", { changes });
        }),
      );
    }
    return this.client;
  }

  async stop(): Promise<void> {
    if (this.running) await this.client.stop(10_000);
  }

  private async restart(): Promise<void> {
    if (this.client.needsStop())
      await this.client
        .start()
        .then(() => this.stop())
        .catch(() => undefined);
    await this.started();
  }

  async request<Method extends keyof ServerRequests>(
    method: Method,
    params: ServerRequests[Method]["params"],
    token?: vscode.CancellationToken,
  ): Promise<ServerRequests[Method]["result"]> {
    const client = await this.started();
    return token ? client.sendRequest(method, params, token) : client.sendRequest(method, params);
  }

  async notify<Method extends keyof ServerNotifications>(
    method: Method,
    params: ServerNotifications[Method],
  ): Promise<void> {
    await (await this.started()).sendNotification(method, params);
  }

  async execute<Result>(command: string, ...args: unknown[]): Promise<Result> {
    return (await this.started()).sendRequest("workspace/executeCommand", { command, arguments: args });
  }

  get convert(): LanguageClient["protocol2CodeConverter"] {
    return this.client.protocol2CodeConverter;
  }
}
