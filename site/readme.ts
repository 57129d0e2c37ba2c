import MarkdownIt from 'markdown-it';
import { SELLER_LINK } from './links.ts';

/** Raw HTML is shown as text, so nothing needs sanitising afterwards. */
const markdown = new MarkdownIt({ html: false, linkify: false });
const { escapeHtml } = markdown.utils;

// An image would make the reader's browser call a third party.
markdown.renderer.rules.image = (tokens, index) => escapeHtml(tokens[index]?.content ?? '');

/** A seller's README as HTML. `fileUrls` gives the downloads that its relative links may lead to. */
export function renderReadme(text: string, fileUrls: ReadonlyMap<string, string>): string {
  const blocks = markdown.parse(text, {});
  for (const token of blocks.flatMap((block) => [block, ...(block.children ?? [])])) {
    // The page has its own first two levels of headings.
    if (/^heading_/.test(token.type)) token.tag = `h${Math.min(6, Math.max(3, Number(token.tag.slice(1)) + 1))}`;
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
