/** Which sources and manifests have changed on disk, whether the editor saved them or something else did. */
import { createHash } from "node:crypto";
import * as vscode from "vscode";

const PAUSE_MS = 200;

function isSource(uri: vscode.Uri): boolean {
  const built = `/${vscode.workspace.asRelativePath(uri, false)}`.includes("/target/");
  const inWorkspace = vscode.workspace.getWorkspaceFolder(uri) !== undefined;
  return uri.scheme === "file" && /\.(rs|c|h)$|\/Cargo\.toml$/.test(uri.path) && !(inWorkspace && built);
}

/** A save is also reported by the watcher, some time later, so it is the contents that count. */
export class SourceChanges {
  /** Rises with each change. */
  count = 0;
  private readonly digests = new Map<string, string>();
  private readonly pending = new Map<string, vscode.Uri>();
  private queue: Promise<void> = Promise.resolve();
  private timer: NodeJS.Timeout | undefined;

  /** `changed` must not reject. */
  constructor(
    context: vscode.ExtensionContext,
    private readonly changed: (uris: vscode.Uri[]) => Promise<void>,
  ) {
    const watcher = vscode.workspace.createFileSystemWatcher("**/{*.rs,*.c,*.h,Cargo.toml}");
    const compare = (uri: vscode.Uri): void => {
      if (isSource(uri)) this.enqueue(async () => void ((await this.differs(uri)) && this.add(uri)));
    };
    const remember = ({ uri }: vscode.TextDocument): void => {
      if (isSource(uri) && !this.digests.has(uri.toString())) this.enqueue(async () => void (await this.differs(uri)));
    };
    // The watcher does not report the files of a folder that goes.
    const addFolder = (uri: vscode.Uri): void => void (/\.\w+$/.test(uri.path) || this.add(uri));
    context.subscriptions.push(
      watcher,
      ...[watcher.onDidCreate, watcher.onDidChange, watcher.onDidDelete].map((event) => event(compare)),
      vscode.workspace.onDidSaveTextDocument(({ uri }) => compare(uri)),
      vscode.workspace.onDidOpenTextDocument(remember),
      vscode.workspace.onDidDeleteFiles(({ files }) => files.forEach(addFolder)),
      vscode.workspace.onDidRenameFiles(({ files }) => files.forEach(({ oldUri }) => addFolder(oldUri))),
      { dispose: () => clearTimeout(this.timer) },
    );
    vscode.workspace.textDocuments.forEach(remember);
  }

  /** Resolves once every change so far has been dealt with. */
  settled(): Promise<void> {
    clearTimeout(this.timer);
    this.enqueue(async () => {
      const uris = [...this.pending.values()];
      this.pending.clear();
      if (uris.length > 0) await this.changed(uris);
    });
    return this.queue;
  }

  private enqueue(work: () => Promise<void>): void {
    this.queue = this.queue.then(work);
  }

  private add(uri: vscode.Uri): void {
    this.count++;
    this.pending.set(uri.toString(), uri);
    clearTimeout(this.timer);
    this.timer = setTimeout(() => void this.settled(), PAUSE_MS);
  }

  private async differs(uri: vscode.Uri): Promise<boolean> {
    const digest = await vscode.workspace.fs.readFile(uri).then(
      (bytes) => createHash("sha1").update(bytes).digest("base64"),
      () => "",
    );
    const differs = digest !== this.digests.get(uri.toString());
    this.digests.set(uri.toString(), digest);
    return differs;
  }
}
