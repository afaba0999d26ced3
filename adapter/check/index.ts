export { execute } from "./execute";
export { nextest } from "./nextest";
export { listTests, plan, planLaunch } from "./plan";
export { Pool } from "./pool";
export * from "./types";
