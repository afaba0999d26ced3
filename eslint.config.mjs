import js from "@eslint/js";
import { builtinModules } from "node:module";
import typescript from "typescript-eslint";
import importCircles from "./scripts/import-circles.mjs";

const vscode = { regex: "^vscode$", message: "Only extension/ talks to VS Code." };

/** Forbids imports of these top folders. */
const folders = (names, message, more) => ({ regex: `(^|/)\\.\\./(${names})(/|$)`, message, ...more });

const restrict = (files, patterns, rules) => ({
  files: [files].flat(),
  rules: { "@typescript-eslint/no-restricted-imports": ["error", { patterns }], ...rules },
});

/** A folder may import only those of the layers before its own, types included. */
function layered(top, layers, patterns) {
  return layers.flatMap((layer, index) =>
    layer.split(" ").flatMap((folder) => {
      const later = layers.slice(index).flatMap((names) => names.split(" "));
      const others = later.filter((other) => other !== folder);
      const message = `Imports in ${top}/ go one way: see docs/architecture.md.`;
      // From each depth, only as many `..` as lead to the top folder.
      return [1, 2].map((depth) =>
        restrict(`${top}/${folder}/${"*/".repeat(depth - 1)}*.ts`, [
          ...patterns,
          { regex: `^(\\.\\./){${depth}}(${[...others, "index", "debug"].join("|")})(/|$)`, message },
        ]),
      );
    }),
  );
}

const interpreter = [
  folders("runner|adapter|exporter|extension|test", "The interpreter imports no other folder."),
  { regex: `^(node:|(${builtinModules.join("|")})$)`, message: "The interpreter does no I/O: ask the Host." },
  vscode,
];
const entryPoints = {
  regex: "(^|/)\\.\\./interpreter/(?!(ir|debug)$)",
  message: "Use an entry point: interpreter, interpreter/ir or interpreter/debug.",
};
const runner = [
  folders("adapter|extension|test", "The runner imports only interpreter/ and exporter/."),
  entryPoints,
  vscode,
];
const adapter = [folders("extension|test", "The adapter does not import the extension."), entryPoints, vscode];

/** What the extension loads must not bring the machine or the exporter with it. */
const onlyTypes = (regex) => ({
  regex,
  allowTypeImports: true,
  message:
    "The extension loads this folder, so at run time it imports only the options and the table of Rust versions.",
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
  // A new kind of statement, cast or outcome must be given a case wherever the others have one.
  {
    files: ["{interpreter,exporter,runner,adapter,extension}/**/*.ts"],
    plugins: { local: { rules: { "import-circles": importCircles } } },
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/switch-exhaustiveness-check": [
        "error",
        { allowDefaultCaseForExhaustiveSwitch: false, considerDefaultExhaustiveForUnions: false },
      ],
      "local/import-circles": "error",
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
      "ir",
      "common",
      "analysis floats",
      "memory",
      "borrows",
      "values",
      "calls",
      "host",
      "findings",
      "threads",
      "machine",
      "intrinsics panics",
      "shims",
      "compile",
      "optimizer",
      "loops inspect snapshots",
      "control",
      "run",
      "travel record sandbox explore fuzz",
    ],
    interpreter,
  ),
  restrict("exporter/**", [
    folders("runner|adapter|interpreter|extension|test", "The exporter imports no other folder."),
    vscode,
  ]),
  restrict("runner/**", runner),
  restrict("runner/options/**", [...runner, onlyTypes("^[^.]|^\\.\\./(?!\\.\\./exporter/versions$)")]),
  layered("adapter", ["protocol", "cli dap lsp"], adapter),
  restrict("adapter/protocol/**", [
    ...adapter,
    folders("cli|dap|lsp", "The protocol imports none of its users."),
    onlyTypes("^[^.]|^\\.\\./\\.\\./(?!(exporter/versions|runner/options)$)"),
  ]),
  restrict("extension/**", [
    folders(
      "interpreter|exporter|test|adapter(?!/protocol/)|runner(?!/options$)",
      "The extension imports only adapter/protocol/ and runner/options.",
    ),
  ]),
);
