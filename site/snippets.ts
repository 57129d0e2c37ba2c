import { posix } from 'node:path';
import type { ListedFile, ListingDetail } from '../registry/catalog/listing-detail.ts';
import { hexOf } from '../registry/digest.ts';

export interface Snippet {
  tool: string;
  code: string;
}

const MOST_FILES = 3;

// A file's name and its columns are the seller's text, so each language gets them quoted in its own way.
const shell = (word: string): string => (/^[\w./:@=-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);
const sql = (text: string): string => `'${text.replaceAll("'", "''")}'`;
const python = (text: string): string => JSON.stringify(text);

/** It begins with ./ if it could be taken for a flag or a home folder. */
function localName({ original_filename }: ListedFile): string {
  return posix.basename(original_filename).replace(/^[-~]/, './$&');
}

function curlOpen(files: readonly ListedFile[]): string {
  const commands = files.map((file) => {
    const name = localName(file);
    return `curl -fL -o ${shell(name)} ${shell(file.url ?? '')}\necho ${shell(`${hexOf(file.content_sha256)}  ${name}`)} | shasum -a 256 -c`;
  });
  return commands.join('\n');
}

function curlEntitled({ id, commercial_terms }: ListingDetail, siteUrl: string): string {
  return `# With an API token from your account page. Ordering what you own charges nothing.
curl ${siteUrl}/v1/purchases -H "Authorization: Bearer $PACKETRY_TOKEN" -d '{
  "listing_id": "${id}",
  "idempotency_key": "'"$(openssl rand -hex 16)"'",
  "declared_use": "What you will use it for",
  "max_price_cents": ${commercial_terms.buyer_total_cents}
}'

# Once the purchase has an entitlement_id, this gives a link to each file.
curl ${siteUrl}/v1/entitlements/$ENTITLEMENT_ID/packet-bundle -H "Authorization: Bearer $PACKETRY_TOKEN"`;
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
  const shown = [...new Set([...(table ? [table] : []), ...primary])].slice(0, MOST_FILES);
  const inspections = shown.map((file) => `packetry inspect ${shell(localName(file))}`);
  return [
    { tool: 'curl', code: listing.public_free_access ? curlOpen(shown) : curlEntitled(listing, siteUrl) },
    {
      tool: 'packetry',
      code: [
        `# Check this registry's ledger and signatures`,
        `packetry verify --registry ${siteUrl}`,
        '',
        "# Show a downloaded file's hash, columns and first rows",
        ...inspections,
      ].join('\n'),
    },
    ...(table
      ? [
          { tool: 'DuckDB', code: duckDb(table) },
          { tool: 'pandas', code: `import pandas as pd\n\ndf = pd.${pandasCall(table)}` },
        ]
      : []),
  ];
}
