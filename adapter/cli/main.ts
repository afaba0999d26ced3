#!/usr/bin/env node
import { loadCompiled } from "../../runner/host/bundles";

loadCompiled("command");
