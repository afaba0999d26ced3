import js from "@eslint/js";
import { builtinModules } from "node:module";
import typescript from "typescript-eslint";

const vscode = { regex: "^vscode$", message: "Only extension/ talks to VS Code." };

/** Forbids imports of these top folders. */
const folders = (names, message, more) => ({ regex: `(^|/)\\.\\./(${names})(/|$)`, message, ...more });

const restrict = (files, patterns, rules) => ({
  files: [files].flat(),
  rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }], ...rules },
});

/** A folder may import those of the layers before its own. Types may come from any, and `a|b` is one part. */
function layered(top, layers, patterns) {
  return layers.flatMap((layer, index) =>
    layer.map((part) => {
      const above = layers
        .slice(index)
        .flat()
        .filter((other) => other !== part);
      const message = `Imports in ${top}/ go one way: see docs/architecture.md.`;
      const upward = above.length === 0 ? [] : [folders(above.join("|"), message, { allowTypeImports: true })];
      return restrict(
        part.split("|").map((name) => `${top}/${name}/**`),
        [...patterns, ...upward],
      );
    }),
  );
}

const interpreter = [
  folders("adapter|exporter|extension|test", "The interpreter imports no other folder."),
  { regex: `^(node:|(${builtinModules.join("|")})$)`, message: "The interpreter does no I/O: ask the Host." },
  vscode,
];
const adapter = [folders("extension|test", "The adapter imports only interpreter/ and exporter/."), vscode];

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
  // A new kind of statement, cast or outcome must be given a case wherever the others have one.
  {
    files: ["{interpreter,exporter,adapter,extension}/**/*.ts"],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { allowDefaultCaseForExhaustiveSwitch: false, considerDefaultExhaustiveForUnions: false },
      ],
    },
  },
  {
    files: ["**/*.{js,mjs,cjs}"],
    languageOptions: {
      globals: Object.fromEntries(Object.getOwnPropertyNames(globalThis).map((name) => [name, false])),
    },
  },

  restrict("interpreter/**", interpreter, {
    "no-restricted-globals": ["error", "process", "Buffer", "require", "console", "fetch", "setTimeout"],
  }),
  layered(
    "interpreter",
    [
      ["ir"],
      ["machine|memory|values|borrows|threads|findings"],
      ["intrinsics"],
      ["shims"],
      ["compile"],
      ["loops", "inspect", "snapshots"],
      ["run"],
      ["travel", "record", "sandbox"],
    ],
    interpreter,
  ),
  restrict("exporter/**", [
    folders("adapter|interpreter|extension|test", "The exporter imports no other folder."),
    vscode,
  ]),
  restrict("adapter/**", adapter),
  layered("adapter", [["config", "report", "store"], ["host"], ["check"], ["cli", "dap", "lsp"]], adapter),
  restrict("adapter/protocol/**", [
    folders("extension|test", "The adapter imports only interpreter/ and exporter/."),
    {
      regex: "^[^.]|(^|/)\\.\\./(interpreter|exporter(?!/versions$)|check|cli|config|dap|host|lsp|report|store)(/|$)",
      allowTypeImports: true,
      message: "The protocol imports only the table of Rust versions at run time, so that the extension can use it.",
    },
  ]),
  restrict("extension/**", [
    folders("interpreter|exporter|test|adapter(?!/protocol/)", "The extension imports only adapter/protocol/."),
  ]),
);
