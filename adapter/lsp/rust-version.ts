/** The version of Rust for a document, before anything is built. */
import { currentVersion } from "../../exporter";
import { configuredRust } from "../../runner/config";
import { environmentLayers, flagLayer, resolveLayers, UsageError } from "../../runner/options";
import type { Client } from "./client";
import { failureOf } from "./failure";
import { pathOf } from "./files";

/** What the settings, the environment or the package around a file or folder choose. A check reports their mistakes. */
export async function chosenRust(uri: string | undefined, client: Client): Promise<string | undefined> {
  const path = uri && pathOf(uri);
  try {
    const layers = [...environmentLayers(process.env), flagLayer("the editor's settings", await client.flags(uri))];
    return resolveLayers(layers, "setup").settings.rust ?? (path ? configuredRust(path) : undefined);
  } catch (error) {
    if (error instanceof UsageError) return undefined;
    throw error;
  }
}

/** Has the status bar show the version that a check of the document would start with. */
export function showStartingRust(uri: string | undefined, client: Client): void {
  if (uri === undefined || !client.options.extension) return;
  chosenRust(uri, client)
    .then((rust) => client.showStatus({ rust: currentVersion({ rust }) }))
    .catch((error: unknown) => client.log(`error: ${failureOf(error).message}`));
}
