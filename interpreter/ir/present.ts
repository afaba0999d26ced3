/** For a value that an invariant of mirscope's own says is there. Its absence is an internal error. */
export function present<T>(value: T | null | undefined): T {
  if (value === null || value === undefined) throw new Error("a value that must be there is missing");
  return value;
}
