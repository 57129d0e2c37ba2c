import { h } from './dom.ts';

/** A line of small facts. Those that do not apply are left out. */
export function muted(...parts: (string | false | null | undefined)[]): HTMLElement {
  return h('p', { class: 'muted' }, parts.filter(Boolean).join(' · '));
}

export function spread(left: (Node | false)[], right: Node | false): HTMLElement {
  return h('div', { class: 'spread' }, h('div', {}, ...left), right);
}

export type Chip = readonly [text: string, kind: string];

export function chip([text, kind]: Chip): HTMLElement {
  return h('span', { class: `chip ${kind}` }, text);
}
