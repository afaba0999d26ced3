import { loadCompiled } from "../../runner/host/bundles";

loadCompiled("dap-machine");
