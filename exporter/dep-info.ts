/** Reads the Makefile that `rustc --emit=dep-info` writes. */

export interface DepInfo {
  files: string[];
  /** The variables that `env!` and `option_env!` read. */
  variables: string[];
}

export function parseDepInfo(text: string): DepInfo {
  const info: DepInfo = { files: [], variables: [] };
  for (const line of text.split(/\r?\n/)) {
    const variable = /^# env-dep:([^=]*)/.exec(line);
    if (variable) info.variables.push(variable[1]);
    // Every input also gets an empty rule of its own. rustc escapes nothing in a name but its spaces.
    else if (line.endsWith(":")) info.files.push(line.slice(0, -1).replaceAll("\\ ", " "));
  }
  return info;
}
