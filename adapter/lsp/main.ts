import { createConnection } from "vscode-languageserver/node";
import { serve } from "./server";

// Editors other than VS Code start `mirscope lsp` with no word on the transport.
serve(createConnection(process.stdin, process.stdout));
