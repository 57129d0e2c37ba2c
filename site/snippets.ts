import { hexOf } from '../registry/base/digest.ts';
import { shellWord } from '../registry/base/text/shell-words.ts';
import type { ListedFile, ListingDetail } from '../registry/documents/listing-detail.ts';
import { definitionOf } from '../registry/formats/packet-types/packet-types.ts';
import { installSnippets } from './install-snippets.ts';
import type { Snippet } from './snippet.ts';

/** More than this are fetched by a loop. */
const MOST_FILES = 3;
const LINKS_TO_A_PAGE = 100;

// A file's name and its columns are the seller's text, so each language gets them quoted in its own way.
const sql = (text: string): string => `'${text.replaceAll("'", "''")}'`;
const python = (text: string): string => JSON.stringify(text);

/** It begins with ./ if it could be taken for a flag or a home folder. */
function localName({ original_filename }: ListedFile): string {
  return original_filename.replace(/^[-~]/, './$&');
}

function curlEach(files: readonly ListedFile[]): string {
  const commands = files.map((file) => {
    const name = localName(file);
    const folders = file.original_filename.includes('/') ? ' --create-dirs' : '';
    return `curl -fL${folders} -o ${shellWord(name)} ${shellWord(file.url ?? '')}\necho ${shellWord(`${hexOf(file.content_sha256)}  ${name}`)} | shasum -a 256 -c`;
  });
  return commands.join('\n');
}

/** Takes an answer's assets from a pipe. */
function downloadLoop(assets: string): string {
  return `  jq -r '${assets} | "\\(.url) \\(.content_sha256[7:]) ./\\(.original_filename)"' |
  while read -r url hash name; do
    curl -fsSL --create-dirs -o "$name" "$url" && echo "$hash  $name" | shasum -a 256 -c
  done`;
}

function curlEntitled({ id, files }: ListingDetail, siteUrl: string): string {
  const pages = Math.ceil(files.length / LINKS_TO_A_PAGE);
  return `# Once it is in your library. PACKETRY_TOKEN is a token from your account page.
AUTH="Authorization: Bearer $PACKETRY_TOKEN"
ID=$(curl -fsS -H "$AUTH" '${siteUrl}/v1/entitlements?listing_id=${id}' |
  jq -r 'first(.data.entitlements[] | select(.access_status == "ACTIVE")).id')
curl -fsS -H "$AUTH" "${siteUrl}/v1/entitlements/$ID/packet-bundle${pages > 1 ? `?page=[1-${pages}]` : ''}" |
${downloadLoop('.data.assets[]')}`;
}

function curlFor(listing: ListingDetail, primary: readonly ListedFile[], siteUrl: string): string {
  if (!listing.public_free_access) return curlEntitled(listing, siteUrl);
  // An extension is of no use without the rest of its files.
  const wanted = definitionOf(listing.type).ships === 'folder' ? listing.files : primary;
  return wanted.length <= MOST_FILES
    ? curlEach(wanted)
    : `curl -fsS ${listing.detail_url} |\n${downloadLoop('.data.public_free_access.assets[]')}`;
}

function duckDb(file: ListedFile): string {
  const { delimiter, header_line: headerLine, encoding } = file;
  // DuckDB takes a path as a pattern.
  const source = sql(localName(file).replace(/[[*?]/g, '[$&]'));
  if (file.file_format !== 'CSV')
    return `SELECT * FROM ${file.file_format === 'PARQUET' ? 'read_parquet' : 'read_json'}(${source}) LIMIT 10;`;
  const options = [
    `header = ${headerLine !== 0}`,
    delimiter !== ',' && `delim = ${sql(delimiter === '\t' ? '\\t' : (delimiter ?? ','))}`,
    (headerLine ?? 0) > 1 && `skip = ${(headerLine ?? 0) - 1}`,
    encoding !== 'utf-8' &&
      `encoding = ${sql((encoding ?? '').replace('iso-8859-1', 'latin-1').replace('windows-', 'CP'))}`,
  ];
  const preamble = /^(utf-8|utf-16|iso-8859-1)$/.test(encoding ?? '') ? '' : 'INSTALL encodings; LOAD encodings;\n';
  return `${preamble}SELECT * FROM read_csv(${[source, ...options.filter(Boolean)].join(', ')}) LIMIT 10;`;
}

function pandasCall(file: ListedFile): string {
  const { delimiter, header_line: headerLine, encoding, columns, preview } = file;
  const source = python(localName(file));
  if (file.file_format === 'PARQUET') return `read_parquet(${source})`;
  if (file.file_format !== 'CSV') return `read_json(${source}${file.file_format === 'JSONL' ? ', lines=True' : ''})`;
  // Left to itself, pandas drops the zeros of 004 and takes NA for an empty cell.
  const codes = columns.filter(
    ({ type }, index) =>
      type === 'string' && (preview.length === 0 || preview.some((row) => /^\d+$/.test(String(row[index])))),
  );
  const options = [
    delimiter !== ',' && `sep=${python(delimiter ?? ',')}`,
    headerLine === 0 && 'header=None',
    (headerLine ?? 0) > 1 && `skiprows=${(headerLine ?? 0) - 1}`,
    encoding !== 'utf-8' && `encoding=${python(encoding ?? '')}`,
    codes.length > 0 &&
      `dtype={${codes.map((column) => `${headerLine === 0 ? columns.indexOf(column) : python(column.name)}: str`).join(', ')}}`,
    'keep_default_na=False',
    'na_values=[""]',
  ];
  return `read_csv(\n${[source, ...options.filter(Boolean)].map((argument) => `    ${argument},\n`).join('')})`;
}

/** Commands that get a listing's primary files, and then read its first table from where they were saved. */
export function snippetsFor(listing: ListingDetail, siteUrl: string): Snippet[] {
  const primary = listing.files.filter(({ asset_role }) => asset_role === 'PRIMARY');
  const table = primary.find(({ columns }) => columns.length > 0);
  const installs = installSnippets(listing, siteUrl);
  const curl = listing.files.length > 0 ? [{ tool: 'curl', code: curlFor(listing, primary, siteUrl) }] : [];
  return [
    ...(definitionOf(listing.type).installsAs === 'files' ? [...curl, ...installs] : [...installs, ...curl]),
    ...(table
      ? [
          { tool: 'DuckDB', code: duckDb(table) },
          { tool: 'pandas', code: `import pandas as pd\n\ndf = pd.${pandasCall(table)}` },
        ]
      : []),
  ];
}
