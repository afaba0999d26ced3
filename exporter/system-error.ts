/** What the system said of a failed call. An error of any other kind has none of these fields. */
export function systemError(error: unknown): Partial<NodeJS.ErrnoException> {
  return typeof error === "object" && error !== null ? error : {};
}
