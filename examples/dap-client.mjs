// A whole debug session over `mirscope dap`, with no editor and no library:
//
//     node examples/dap-client.mjs examples/aliasing.mir 25
//
// It stops at the line, runs on to the finding, and goes back to its cause.
import { spawn } from "node:child_process";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";

const [file, line] = process.argv.slice(2);
const program = resolve(file);
const cli = fileURLToPath(new URL("../dist/cli.js", import.meta.url));
const adapter = spawn(process.execPath, [cli, "dap"], { stdio: ["pipe", "pipe", "inherit"] });

async function* messages() {
  let unread = Buffer.alloc(0);
  for await (const chunk of adapter.stdout) {
    unread = Buffer.concat([unread, chunk]);
    for (let header; (header = /^Content-Length: (\d+)\r\n\r\n/.exec(unread.toString("latin1", 0, 40)));) {
      const end = header[0].length + Number(header[1]);
      if (unread.length < end) break;
      yield JSON.parse(unread.toString("utf8", header[0].length, end));
      unread = unread.subarray(end);
    }
  }
}

const incoming = messages();
let seq = 0;

async function waitFor(isIt) {
  for (;;) {
    const { value: message } = await incoming.next();
    if (message.event === "output" && message.body.category === "stdout") process.stdout.write(message.body.output);
    if (isIt(message)) return message;
  }
}

async function ask(command, args = {}) {
  const text = JSON.stringify({ type: "request", seq: ++seq, command, arguments: args });
  adapter.stdin.write(`Content-Length: ${Buffer.byteLength(text)}\r\n\r\n${text}`);
  const { success, message, body } = await waitFor(({ request_seq }) => request_seq === seq);
  if (!success) throw new Error(message);
  return body;
}

async function move(command, args) {
  await ask(command, args);
  const { body: stop } = await waitFor(({ event }) => event === "stopped" || event === "terminated");
  if (stop === undefined) throw new Error("the program ended");
  const [frame] = (await ask("stackTrace", { threadId: stop.threadId })).stackFrames;
  console.log(`${stop.reason} at ${frame.source.path}:${frame.line}${stop.text ? `: ${stop.text}` : ""}`);
  for (const { name, variablesReference } of (await ask("scopes", { frameId: frame.id })).scopes) {
    console.log(`  ${name}`);
    const { variables } = await ask("variables", { variablesReference });
    for (const variable of variables) console.log(`    ${variable.name} = ${variable.value}`);
  }
  return stop.threadId;
}

try {
  await ask("initialize", { adapterID: "mirscope" });
  await ask("launch", { program });
  await ask("setBreakpoints", { source: { path: program }, breakpoints: [{ line: Number(line) }] });
  const threadId = await move("configurationDone");
  await move("continue", { threadId });
  await move("evaluate", { expression: ":goto invalidated", context: "repl" });
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
} finally {
  await ask("disconnect");
}
