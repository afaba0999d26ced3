import { loadCompiled } from "../host/bundles";

loadCompiled("dap-machine");
