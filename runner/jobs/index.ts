export { rustOfIr } from "./discover";
export { execute } from "./execute";
export { nextest } from "./nextest";
export { listTests, plan, planLaunch } from "./plan";
export { Pool } from "../workers/pool";
export * from "./types";
