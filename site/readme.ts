import MarkdownIt from 'markdown-it';
import { SELLER_LINK } from './links.ts';

/** Raw HTML is shown as text, so nothing needs sanitising afterwards. */
const markdown = new MarkdownIt({ html: false, linkify: false });
const { escapeHtml } = markdown.utils;

// An image would make the reader's browser call a third party.
markdown.renderer.rules.image = (tokens, index) => escapeHtml(tokens[index]?.content ?? '');

// What scrolls must be reachable by keyboard.
markdown.renderer.rules.table_open = () => '<table tabindex="0">';
markdown.renderer.rules.fence = (tokens, index) =>
  `<pre tabindex="0"><code>${escapeHtml(tokens[index]?.content ?? '')}</code></pre>`;
markdown.renderer.rules.code_block = markdown.renderer.rules.fence;

/** Puts headings below the page's own two levels, with no level skipped. */
function placeHeadings(blocks: readonly { type: string; tag: string }[]): void {
  const open: string[] = [];
  for (const token of blocks.filter(({ type }) => type.startsWith('heading_'))) {
    while ((open.at(-1) ?? '') >= token.tag) open.pop();
    token.tag = `h${Math.min(6, open.push(token.tag) + 2)}`;
  }
}

/** A seller's README as HTML. `fileUrls` gives the downloads that its relative links may lead to. */
export function renderReadme(text: string, fileUrls: ReadonlyMap<string, string>): string {
  const blocks = markdown.parse(text, {});
  // The page has the packet's title already.
  if (blocks[0]?.tag === 'h1') blocks.splice(0, 3);
  placeHeadings(blocks);
  for (const token of blocks.flatMap((block) => [block, ...(block.children ?? [])])) {
    if (token.type !== 'link_open') {
      if (token.type !== 'image') token.attrs = token.attrs?.filter(([name]) => name === 'start') ?? null;
      continue;
    }
    const href = String(token.attrGet('href'));
    const target = /^(https?:\/\/|mailto:)/i.test(href)
      ? href
      : fileUrls.get(markdown.normalizeLinkText(href).replace(/^\.\//, ''));
    token.attrs = target
      ? [
          ['href', target],
          ['rel', SELLER_LINK],
        ]
      : null;
  }
  return markdown.renderer.render(blocks, markdown.options, {});
}
