/** A plain client of `mirscope lsp`. */
import { spawn } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { extname, join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { onTestFinished } from "vitest";
import { TextDocument } from "vscode-languageserver-textdocument";
import { createMessageConnection } from "vscode-languageserver/node";
import { root } from "../../tools/support/cli";

export async function startServer(folder: string, { options = {}, settings = {}, env = {}, under = [] } = {}) {
  const [program, ...args] = [...under, process.execPath, join(root, "dist/cli.js"), "lsp"];
  const child = spawn(program, args, {
    env: { ...process.env, MIRIFLAGS: undefined, ...env },
    stdio: ["pipe", "pipe", "inherit"],
  });
  const connection = createMessageConnection(child.stdout, child.stdin);
  const published = new Map();
  const texts = new Map();
  /** Every notification and request from the server. */
  const heard = [];
  connection.onNotification((method, params) => {
    heard.push({ method, params });
    if (method === "textDocument/publishDiagnostics") published.set(params.uri, params.diagnostics);
  });
  connection.onRequest((method, params) => {
    heard.push({ method, params });
    return method === "workspace/configuration" ? [settings] : null;
  });
  connection.listen();
  onTestFinished(async () => {
    await connection.sendRequest("shutdown");
    await connection.sendNotification("exit");
  });
  const uri = (name: string) => pathToFileURL(join(folder, name)).href;
  const { capabilities } = await connection.sendRequest("initialize", {
    processId: process.pid,
    workspaceFolders: [{ uri: uri(""), name: "work" }],
    capabilities: { workspace: { configuration: true } },
    initializationOptions: options,
  });
  await connection.sendNotification("initialized", {});

  let [version, runs] = [0, 0];
  const documentAt = (at: string) =>
    TextDocument.create(at, "", 0, texts.get(at) ?? readFileSync(fileURLToPath(at), "utf8"));
  const request = (method: string, ...params) => connection.sendRequest(method, ...params);
  const server = {
    capabilities,
    pid: child.pid,
    uri,
    request,
    notify: (method: string, params) => connection.sendNotification(method, params),
    heard: (method: string) => heard.filter((one) => one.method === method).map(({ params }) => params),
    execute: (command: string, ...args) => request("workspace/executeCommand", { command, arguments: args }),
    check: (name: string, more?) => server.execute("mirscope.check", uri(name), more),
    /** Each project is a file's name, or that with more of a `ProjectRun`. The results are sorted by id. */
    async runTests(projects, coverage = false) {
      const run = ++runs;
      const parts = projects.map((one) => (typeof one === "string" ? { name: one } : one));
      const answer = await request("mirscope/runTests", {
        run,
        projects: parts.map(({ name, ...more }) => ({ uri: uri(name), exclude: [], flags: [], ...more })),
        coverage,
      });
      const events = server.heard("mirscope/testEvent").filter((event) => event.run === run);
      const results = events.filter(({ kind }) => kind === "ended").map(({ result }) => result);
      return { ...answer, events, results: results.sort((a, b) => a.test.localeCompare(b.test)) };
    },
    diagnostics: (name: string) => published.get(uri(name)) ?? [],
    /** The text at a location, as the editor has it. */
    textAt: ({ uri: at, range }) => documentAt(at).getText(range),
    /** Each as `line: code: text`. */
    squiggles: (name: string) =>
      server
        .diagnostics(name)
        .map(({ range, code }) => `${range.start.line + 1}: ${code}: ${server.textAt({ uri: uri(name), range })}`),
    positionOf: (name: string, text: string) =>
      documentAt(uri(name)).positionAt(documentAt(uri(name)).getText().lastIndexOf(text)),
    async hover(name: string, text: string) {
      const hover = await request("textDocument/hover", {
        textDocument: { uri: uri(name) },
        position: server.positionOf(name, text),
      });
      return hover?.contents.value.replaceAll(uri(""), "").replace(/(tag |alloc)\d+/g, "$1N");
    },
    open(name: string) {
      const text = readFileSync(join(folder, name), "utf8").replace(/^\uFEFF/, "");
      texts.set(uri(name), text);
      const languageId = { ".mir": "mirscope-ir", ".toml": "toml", ".c": "c" }[extname(name)] ?? "rust";
      return server.notify("textDocument/didOpen", { textDocument: { uri: uri(name), languageId, version, text } });
    },
    edit(name: string, from: string, to: string) {
      const text = texts.get(uri(name)).replace(from, to);
      texts.set(uri(name), text);
      return server.notify("textDocument/didChange", {
        textDocument: { uri: uri(name), version: ++version },
        contentChanges: [{ text }],
      });
    },
    save(name: string) {
      writeFileSync(join(folder, name), texts.get(uri(name)));
      return server.notify("textDocument/didSave", { textDocument: { uri: uri(name) } });
    },
  };
  return server;
}
