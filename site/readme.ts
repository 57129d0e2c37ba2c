import { markdown, readmeTokens, type Token, textOf } from '../registry/base/readme-tokens.ts';
import { SELLER_LINK } from './links.ts';

const { escapeHtml } = markdown.utils;

function asText(before = '', after = ''): (tokens: Token[], index: number) => string {
  return (tokens, index) => (tokens[index]?.content ? before + escapeHtml(tokens[index].content) + after : '');
}

// What scrolls must be reachable by keyboard.
const codeBlock = asText('<pre tabindex="0"><code>', '</code></pre>');

Object.assign(markdown.renderer.rules, {
  html_inline: asText(),
  html_block: asText('<p>', '</p>'),
  // An image would make the reader's browser call a third party.
  image: asText(),
  fence: codeBlock,
  code_block: codeBlock,
  table_open: () => '<table tabindex="0">',
});

/** Puts headings below the page's own two levels, with no level skipped. Returns their ids, by GitHub's anchors for them. */
function placeHeadings(blocks: readonly Token[], prefix: string): Map<string, string> {
  const open: string[] = [];
  const ids = new Map<string, string>();
  for (const [index, token] of blocks.entries()) {
    const inline = blocks[index + 1];
    const close = blocks[index + 2];
    if (token.type !== 'heading_open' || !inline || !close) continue;
    while ((open.at(-1) ?? '') >= token.tag) open.pop();
    token.tag = `h${Math.min(6, open.push(token.tag) + 2)}`;
    close.tag = token.tag;
    token.attrs = [['id', `${prefix}-${index}`]];
    const anchor = `#${textOf(inline)
      .toLowerCase()
      .replace(/[^\p{L}\p{N} _-]/gu, '')
      .replaceAll(' ', '-')}`;
    if (!ids.has(anchor)) ids.set(anchor, `#${prefix}-${index}`);
  }
  return ids;
}

/** A seller's README as HTML. `fileUrls` gives the downloads that its relative links may lead to. */
export function renderReadme(text: string, fileUrls: ReadonlyMap<string, string>, idPrefix = 'readme'): string {
  const blocks = readmeTokens(text);
  // The page has the packet's title already.
  if (blocks[0]?.tag === 'h1') blocks.splice(0, 3);
  // A table's alignment is an inline style, which the policy forbids.
  for (const block of blocks) block.attrs = block.attrs?.filter(([name]) => name === 'start') ?? null;
  const headings = placeHeadings(blocks, idPrefix);
  for (const link of blocks.flatMap(({ children }) => children ?? []).filter(({ type }) => type === 'link_open')) {
    const href = String(link.attrGet('href'));
    const local = markdown.normalizeLinkText(href).replace(/^\.\//, '');
    const target = /^(https?:\/\/|mailto:)/i.test(href)
      ? href
      : (headings.get(local.toLowerCase()) ?? fileUrls.get(local));
    link.attrs = target
      ? [
          ['href', target],
          ['rel', SELLER_LINK],
        ]
      : null;
  }
  return markdown.renderer.render(blocks, markdown.options, {});
}
