import js from "@eslint/js";
import { builtinModules } from "node:module";
import typescript from "typescript-eslint";

const vscode = { regex: "^vscode$", message: "Only extension/ talks to VS Code." };

/** Forbids imports of these top folders. */
const folders = (names, message, more) => ({ regex: `(^|/)\\.\\./(${names})(/|$)`, message, ...more });

const room = (files, patterns, rules) => ({
  files: [files],
  rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }], ...rules },
});

export default typescript.config(
  { ignores: ["dist", "**/target", ".vscode-test"] },
  js.configs.recommended,
  typescript.configs.recommended,
  {
    rules: {
      eqeqeq: ["error", "smart"],
      "no-warning-comments": ["error", { terms: ["todo", "fixme"] }],
      "max-lines": ["error", 600],
      "@typescript-eslint/no-explicit-any": "error",
      "@typescript-eslint/no-unused-vars": ["error", { argsIgnorePattern: "^_", ignoreRestSiblings: true }],
    },
  },
  {
    files: ["**/*.{js,mjs,cjs}"],
    languageOptions: {
      globals: Object.fromEntries(Object.getOwnPropertyNames(globalThis).map((name) => [name, false])),
    },
  },

  room(
    "interpreter/**",
    [
      folders("adapter|exporter|extension|test", "The interpreter imports no other folder."),
      { regex: `^(node:|(${builtinModules.join("|")})$)`, message: "The interpreter does no I/O: ask the Host." },
      vscode,
    ],
    { "no-restricted-globals": ["error", "process", "Buffer", "require", "console", "fetch", "setTimeout"] },
  ),
  room("exporter/**", [folders("adapter|interpreter|extension|test", "The exporter imports no other folder."), vscode]),
  room("adapter/**", [folders("extension|test", "The adapter imports only interpreter/ and exporter/."), vscode]),
  room("adapter/protocol/**", [
    folders("extension|test", "The adapter imports only interpreter/ and exporter/."),
    {
      regex: "^[^.]|(^|/)\\.\\./(interpreter|exporter|check|cli|config|dap|host|lsp|report)(/|$)",
      allowTypeImports: true,
      message: "The protocol imports nothing at run time, so that the extension can use it.",
    },
  ]),
  room("extension/**", [
    folders("interpreter|exporter|test|adapter(?!/protocol/)", "The extension imports only adapter/protocol/."),
  ]),
);
