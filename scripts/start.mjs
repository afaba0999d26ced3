// `npm start` checks the bundled example, and `npm start -- WORDS` is `mirscope WORDS`.
import { spawnSync } from "node:child_process";
import { fileURLToPath } from "node:url";
import "./ready.mjs";

const root = fileURLToPath(new URL("..", import.meta.url));
const mirscope = (words, cwd) =>
  spawnSync(process.execPath, [`${root}dist/cli.js`, ...words], { cwd, stdio: "inherit" }).status ?? 70;

// Ctrl-C is for mirscope to answer.
process.on("SIGINT", () => {});

const words = process.argv.slice(2);
// npm runs scripts in the package's root, but the user's paths start where they stood.
if (words.length > 0) process.exit(mirscope(words, process.env.INIT_CWD ?? root));

console.error("$ mirscope run examples/aliasing.mir\n");
const status = mirscope(["run", "examples/aliasing.mir"], root);
if (status !== 1) process.exit(status || 70);
console.error("That finding is the example's bug. To check your own code: npm start -- run FILE.rs");
