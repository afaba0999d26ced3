import { createConnection } from "vscode-languageserver/node";
import { failureOf } from "./failure";
import { serve } from "./server";

// Editors other than VS Code start `mirscope lsp` with no word on the transport.
const connection = createConnection(process.stdin, process.stdout);
// The library answers for a request that throws, but a timer that does would end the server.
process.on("uncaughtException", (error) => {
  if (!process.stdout.writable) process.exit(1);
  connection.console.error(failureOf(error).message);
});
serve(connection);
