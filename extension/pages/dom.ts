/** Building a page. Strings only ever become text nodes, so nothing from the program can be markup. */
import type { Location } from "../../adapter/protocol/debug";
import type { OwnMessage as FromBorrows } from "../borrows/messages";
import type { OwnMessage as FromThreads } from "../threads/messages";
import type { FromAnyPage } from "../views/messages";

type FromPage = FromAnyPage | FromBorrows | FromThreads;

declare function acquireVsCodeApi(): { postMessage(message: FromPage): void };

const api = acquireVsCodeApi();

export function send(message: FromPage): void {
  api.postMessage(message);
}

type Attributes = Record<string, string | number>;
type Child = Node | string | false | undefined;

function fill<Made extends Element>(made: Made, attributes: Attributes, children: Child[]): Made {
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, String(value));
  made.append(...children.filter((child) => child !== false && child !== undefined));
  return made;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  return fill(document.createElement(tag), attributes, children);
}

export function svg(tag: keyof SVGElementTagNameMap, attributes: Attributes, ...children: Child[]): SVGElement {
  return fill(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

/** Sets what stands in backticks as code. */
export function phrase(text: string): Child[] {
  return text.split("`").map((part, index) => (index % 2 === 1 ? html("code", {}, part) : part));
}

export function shortPlace({ file, line }: Location): string {
  return `${file.split(/[\\/]/).at(-1)}:${line}`;
}
