import { afterEach, expect, test, vi } from "vitest";
import { Terminal } from "../../../adapter/cli/terminal";

afterEach(() => void vi.useRealTimers());

test("without a terminal, a long stage says once a minute how far it is", () => {
  vi.useFakeTimers();
  const terminal = new Terminal();
  vi.spyOn(terminal, "showsProgress", "get").mockReturnValue(false);
  vi.spyOn(terminal, "colors").mockReturnValue(false);
  const say = vi.spyOn(terminal, "say").mockImplementation(() => {});
  const { progress } = terminal.context();
  for (const tenths of [0, 1, 2, 3]) {
    progress({ title: "Building", detail: "core", fraction: tenths / 10 });
    vi.advanceTimersByTime(40_000);
  }
  expect(say.mock.calls.flat()).toEqual(["mirscope: Building", "mirscope: Building: 20% core"]);
});
