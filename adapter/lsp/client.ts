/** The editor, as the server sees it: what it can do, its settings, and the ways to tell the user something. */
import type { ClientCapabilities, Connection, InitializeParams } from "vscode-languageserver";
import type { SetupPlan } from "../../exporter";
import {
  type ClientNotifications,
  type ClientOptions,
  editorSettings,
  type ServerStatus,
  standingFlags,
} from "../protocol/editor";

type Table = Record<string, unknown>;

function tableOf(value: unknown): Table {
  return typeof value === "object" && value !== null ? (value as Table) : {};
}

export class Client {
  options: ClientOptions = {};
  capabilities: ClientCapabilities = {};
  /** The settings of an editor that sends them, and cannot be asked. */
  private pushed: Table = {};
  private readonly warned = new Set<string>();
  status: ServerStatus = { findings: 0 };

  constructor(readonly connection: Connection) {}

  initialize({ initializationOptions, capabilities }: InitializeParams): void {
    this.options = tableOf(initializationOptions);
    this.capabilities = capabilities;
  }

  settingsChanged(settings: unknown): void {
    this.pushed = tableOf(tableOf(settings).mirscope);
  }

  private async section(scopeUri: string | undefined): Promise<Table> {
    if (!this.capabilities.workspace?.configuration) return this.pushed;
    return tableOf(
      (await this.connection.workspace.getConfiguration({ scopeUri, section: "mirscope" })) ?? this.pushed,
    );
  }

  async isOn(key: "checkOnSave" | "codeLens", uri: string): Promise<boolean> {
    const value = (await this.section(uri))[key];
    return typeof value === "boolean" ? value : editorSettings[key].default;
  }

  /** All the flags that the settings of a document's folder stand for. */
  async flags(uri: string | undefined): Promise<string[]> {
    const section = await this.section(uri);
    return standingFlags((key) => section[key]);
  }

  log(text: string): void {
    this.connection.console.log(text.replace(/\n$/, ""));
  }

  /** For a mistake that every check would meet again. The log has it each time. */
  warnOnce(message: string): void {
    this.log(`warning: ${message}`);
    if (this.warned.has(message)) return;
    this.warned.add(message);
    void this.connection.sendNotification("window/showMessage", { type: 2, message: `mirscope: ${message}` });
  }

  notify<Method extends keyof ClientNotifications>(method: Method, params: ClientNotifications[Method]): void {
    if (this.options.extension) void this.connection.sendNotification(method, params);
  }

  showStatus(changes: Partial<ServerStatus>): void {
    const status = { ...this.status, ...changes };
    if (JSON.stringify(status) !== JSON.stringify(this.status)) this.notify("mirscope/status", status);
    this.status = status;
  }

  async consent(plan: SetupPlan): Promise<boolean> {
    if (this.options.extension) return this.connection.sendRequest<boolean>("mirscope/consent", plan);
    const need = plan.reason ? `${plan.reason}. mirscope needs another version` : "mirscope needs a Rust toolchain";
    const question = `${need}, which takes ${plan.duration} to set up. ${plan.steps.join(" ")}`;
    const answer = await this.connection.window.showInformationMessage(question, { title: "Set up" });
    return Boolean(answer);
  }
}
