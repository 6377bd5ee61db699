// What the checked modules use of dom.js. Each .d.ts here keeps its older module outside the checks.

type Child = Node | string | false | null | undefined | Child[];
export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes?: Record<string, unknown>,
  ...children: Child[]
): HTMLElementTagNameMap[Tag];
export function mountOnce<View>(parent: ParentNode, build: (host: HTMLElement) => View): View;
export function icon(name: string): SVGElement;
export function iconButton(name: string, label: string, key: string, onclick: () => void): HTMLButtonElement;
export function readColours(node: Element): Record<string, string>;
export function watchLooks(node: Element, redraw: () => void): void;
