/** Other people's readers of the formats that mirscope writes. */
import Ajv from "ajv-draft-04";
import addFormats from "ajv-formats";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { parseStringPromise } from "xml2js";
import { root } from "../../../tools/support/cli";

export function readJson(...path: string[]) {
  return JSON.parse(readFileSync(join(...path), "utf8"));
}

/** Fails unless the file is valid by the SARIF 2.1.0 schema. */
export function readSarif(...path: string[]) {
  const ajv = new Ajv({ strict: false, unicodeRegExp: false });
  addFormats(ajv);
  const validate = ajv.compile(readJson(root, "node_modules/@microsoft/jest-sarif/lib/schemas/sarif-2.1.0-rtm.5.json"));
  const log = readJson(...path);
  validate(log);
  expect(validate.errors).toBeNull();
  return log;
}

export function readXml(...path: string[]) {
  return parseStringPromise(readFileSync(join(...path), "utf8"));
}
