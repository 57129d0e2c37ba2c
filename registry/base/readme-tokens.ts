import MarkdownIt from 'markdown-it';

export type Token = ReturnType<typeof markdown.parse>[number];

/** HTML is recognised only so that it can be taken out. None of it is ever rendered. */
export const markdown = new MarkdownIt({ html: true, linkify: false });

const FRONT_MATTER = /^---\r?\n[\w-]+:[\s\S]*?\n(?:---|\.\.\.)[ \t]*(?:\r?\n|$)/;
/** What GitHub's READMEs are laid out with. Any other tag, such as <your-key>, was probably meant to be read. */
const LAYOUT =
  /<!--[\s\S]*?(?:-->|$)|<\/?(?:a|b|br|center|code|details|div|em|h[1-6]|hr|i|img|kbd|li|ol|p|picture|source|span|strong|sub|summary|sup|table|tbody|td|th|thead|tr|ul)(?:\s[^<>]*)?\/?>/gi;

function asGitHubShows(text: string): string {
  return text
    .replace(/^\[([ xX])\] /, (_, mark: string) => (mark === ' ' ? '☐ ' : '☑ '))
    .replace(
      /^\[!(NOTE|TIP|IMPORTANT|WARNING|CAUTION)\]/,
      (_, kind: string) => `${kind[0]}${kind.slice(1).toLowerCase()}:`,
    );
}

/** A README's blocks, without front matter, comments or layout tags. What is left of an HTML token is plain text. */
export function readmeTokens(text: string): Token[] {
  const blocks = markdown.parse(text.replace(FRONT_MATTER, ''), {});
  for (const token of blocks.flatMap((block) => [block, ...(block.children ?? [])])) {
    const [first] = token.children ?? [];
    if (first?.type === 'text') first.content = asGitHubShows(first.content);
    if (token.type === 'html_inline' && /^<br\b/i.test(token.content)) token.type = 'hardbreak';
    if (token.type === 'html_inline') token.content = token.content.replace(LAYOUT, '');
    if (token.type === 'html_block')
      token.content = token.content
        .replace(LAYOUT, ' ')
        .replace(/&#?\w+;/g, markdown.utils.unescapeAll)
        .trim();
  }
  return blocks;
}

export function textOf({ type, content, children }: Token): string {
  return type.endsWith('break') ? ' ' : (children?.map(textOf).join('') ?? content);
}
