/** Text for an element or an attribute. XML has no way at all to write most control characters. */
export function xmlText(text: string): string {
  return text
    .replace(/[^\P{Cc}\t\n\r]|[\p{Cs}\ufffe\uffff]/gu, '\ufffd')
    .replace(/[<>&"]/g, (character) => `&#${character.charCodeAt(0)};`);
}

export function xmlResponse(...lines: string[]): Response {
  return new Response(['<?xml version="1.0" encoding="utf-8"?>', ...lines, ''].join('\n'));
}
