/** Between Windows' paths and the host's, in a way that keeps an absolute path absolute and can be undone. */
import { decodeUtf8, encodeUtf8 } from "../../common/utf8";
import type { Path } from "../../host/system";
import { present } from "../../ir/present";

/** `/a` becomes `\\?\a`, since `\a` would be relative to the current drive. */
export function windowsPath(path: Path): string {
  const text = decodeUtf8(path).replaceAll("/", "\\");
  if (/^\\[a-z]:\\/i.test(text)) return text.slice(1);
  return /^\\(?!\\)/.test(text) ? `\\\\?${text}` : text;
}

export function portablePath(path: string): Path {
  const text = path.replaceAll("\\", "/");
  return encodeUtf8(text.startsWith("//?/") ? text.slice(3) : /^[a-z]:\//i.test(text) ? `/${text}` : text);
}

const devices = /^(?:CON|PRN|AUX|NUL|COM[1-9]|LPT[1-9])$/i;
/** A share, a device, a drive, or nothing. */
const root = /^(?:\\\\[^\\]+(?:\\[^\\]*)?|[a-z]:)?/i;

/** What `GetFullPathNameW` makes of a path. */
export function fullPath(given: string, directory: string): string {
  if (given.startsWith("\\\\?\\")) return given;
  if (devices.test(given)) return `\\\\.\\${given}`;
  const path = given.replaceAll("/", "\\");
  // A host's directory has no drive: all of `\\?` is its root.
  const rootOf = (text: string): string =>
    /^\\\\[?.]\\(?![a-z]:)/i.test(text) ? text.slice(0, 3) : (root.exec(text)?.[0] ?? "");
  const own = rootOf(path);
  const isShare = own.startsWith("\\\\");
  const rest = path.slice(own.length);
  if (!isShare && /\\NUL$/i.test(rest)) return `\\\\.\\${rest.slice(-3)}`;
  const start = own || rootOf(directory);
  const inherited = own === "" && !rest.startsWith("\\") ? directory.slice(start.length) : "";
  const parts: string[] = [];
  for (const part of `${inherited}\\${rest}`.split("\\")) {
    if (part === "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part.replace(/(?<!\.)\.$/, ""));
  }
  if (rest.endsWith("\\") || (parts.length === 0 && !isShare)) parts.push("");
  else if (parts.length > 0) parts.push(present(parts.pop()).replace(/[. ]+$/, ""));
  return [start, ...parts].join("\\");
}
