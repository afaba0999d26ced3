/** The words for missing links. */
import { backtraceOf, placeOf } from "../../calls/stack";
import type { Related } from "../../common/finding";
import type { MissingLink } from "./link";

/** By the bits of an ordering. `SeqCst` is never too weak, and never needed for a link. */
const ORDERINGS = ["`Relaxed`", "`Acquire`", "`Release`", "`AcqRel`"];
const NOUNS = { load: "load", store: "store", update: "read-modify-write", fence: "fence" };

function subject({ kind, order, moment }: MissingLink): string {
  if (!moment.stack[0].code.item.name.includes("atomic_compare_exchange"))
    return `this ${ORDERINGS[order]} ${NOUNS[kind]}`;
  return `the ${ORDERINGS[order]} ${kind === "load" ? "failure" : "success"} ordering of this compare-exchange`;
}

function needed({ order, lacks }: MissingLink): string {
  return ORDERINGS[order | lacks];
}

/** Where `other` is, for one who looks at `link`. */
function whereIs(other: MissingLink, link: MissingLink): string {
  const { file, line } = placeOf(other.site);
  return `at line ${line}${file === placeOf(link.site).file ? "" : ` of ${file.replace(/^.*[/\\]/, "")}`}`;
}

/** Each label names all the changes, since the rerun has shown only that they are enough together. */
export function tellLinks(links: readonly MissingLink[]): Related[] {
  return links.map((link) => {
    const others = links.filter((other) => other !== link).map((other) => `${needed(other)} ${whereIs(other, link)}`);
    const changes = [`${needed(link)} here`, ...others].join(", ").replace(/, (?=[^,]*$)/, " and ");
    return {
      role: "weak-ordering",
      label: `${subject(link)} is too weak: with ${changes}, this run has no such race`,
      location: placeOf(link.site),
      backtrace: backtraceOf(link.moment.stack),
      position: link.moment.position,
    };
  });
}
