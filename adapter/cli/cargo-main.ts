#!/usr/bin/env node
import { loadBundle } from "../../runner/host/bundles";

// Cargo runs `cargo mirscope test` as `cargo-mirscope mirscope test`.
if (process.argv[2] === "mirscope") process.argv.splice(2, 1);
loadBundle("cli");
