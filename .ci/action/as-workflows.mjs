// Writes the action's steps and the examples of docs/ci.md as workflows, for actionlint: `as-workflows.mjs FOLDER`.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { dump, load } from "js-yaml";

const read = (path) => readFileSync(new URL(`../../${path}`, import.meta.url), "utf8");
const write = (name, workflow) => writeFileSync(join(process.argv[2], `${name}.yml`), dump(workflow));
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

const { inputs, outputs, runs } = load(read("action.yml"));
write("action", {
  on: { workflow_call: { inputs: mapValues(inputs, (input) => ({ ...input, type: "string" })) } },
  jobs: {
    action: { "runs-on": "ubuntu-latest", outputs: mapValues(outputs, ({ value }) => value), steps: runs.steps },
  },
});

// As a local action, it has its inputs checked.
const page = read("docs/ci.md").replace(/OWNER\/mirscope@\S+/g, "./");
[...page.matchAll(/^```yaml\n([^]*?)^```$/gm)].forEach(([, text], index) => {
  const example = load(text);
  const jobs = Array.isArray(example) ? { check: { "runs-on": "ubuntu-latest", steps: example } } : example.jobs;
  write(`example-${index + 1}`, "on" in example ? example : { on: "push", jobs });
});
