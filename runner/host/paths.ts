/** Between a host's paths and those that the machine uses, which are in Unix's form everywhere. */
import type { Path } from "../../interpreter";

export function portablePath(path: Uint8Array | string, platform = process.platform): Path {
  const bytes = Buffer.from(path);
  if (platform !== "win32") return bytes;
  const text = bytes.toString().replaceAll("\\", "/");
  return Buffer.from(text.replace(/^(?:\/\/\?\/)?(?=[a-z]:\/)/i, "/"));
}

export function hostPath(path: Path, platform = process.platform): Buffer {
  const bytes = Buffer.from(path);
  if (platform !== "win32") return bytes;
  const text = bytes.toString().replace(/^\/(?=[a-z]:\/)/i, "");
  return Buffer.from(text.replaceAll("/", "\\"));
}
