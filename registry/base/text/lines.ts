/** How many lines end before an offset. Text without any LF is taken to end its lines with CR. */
export function countLineEnds(text: string, before = text.length): number {
  const lineEnd = text.includes('\n') ? '\n' : '\r';
  let lines = 0;
  for (let at = text.indexOf(lineEnd); at !== -1 && at < before; at = text.indexOf(lineEnd, at + 1)) lines++;
  return lines;
}

/** Text with every line ending in LF, whether it had CRLF, CR, or the CR CR LF of a file converted twice. */
export function withUnixLineEnds(text: string): string {
  return text.replace(/\r\r\n|\r\n?/g, '\n');
}
