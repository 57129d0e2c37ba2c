type Child = Node | string | false | null | undefined;

/** Makes an element. A string only ever becomes text, which is what keeps sellers' and buyers' words inert. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children.filter((child) => child instanceof Node || typeof child === 'string'));
  return element;
}

/** An element that the page is built with. */
export function find<Kind extends Element>(
  selector: string,
  kind: new () => Kind,
  within: ParentNode = document,
): Kind {
  const element = within.querySelector(selector);
  if (element instanceof kind) return element;
  throw new Error(`The page lacks ${selector}.`);
}

export function part(id: string): HTMLElement {
  return find(`#${id}`, HTMLElement);
}

export function all(selector: string, within: ParentNode = document): HTMLElement[] {
  return [...within.querySelectorAll<HTMLElement>(selector)];
}

export function sitePath(path: string): string {
  return (document.documentElement.dataset.base ?? '') + path;
}

export function parameter(name: string): string | null {
  return new URLSearchParams(location.search).get(name);
}
