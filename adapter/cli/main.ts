#!/usr/bin/env node
import { loadCompiled } from "../host/bundles";

loadCompiled("command");
