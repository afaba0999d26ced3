import { SHARED } from "../ir/shared";
import type { Machine } from "../machine/machine";

/** Calls are numbered from 1, in the order in which they start. Counting them needs a hook in every function. */
export function trackCalls(m: Machine): void {
  let calls = 0;
  m.program.setHooked(() => true);
  m.hook = {
    [SHARED]: true,
    before(): boolean {
      const { firstSite, item } = m.program.sites[m.at].code;
      if (m.at === firstSite && m.options.trackCalls.includes(++calls))
        m.journal.note(m, `call ${calls} starts \`${item.name}\``);
      return false;
    },
  };
}
