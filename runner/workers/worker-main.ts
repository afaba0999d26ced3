import { loadCompiled } from "../host/bundles";

loadCompiled("machine");
