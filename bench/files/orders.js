// A made-up table of orders, with the kinds of column that real exports have, in each of the three text formats.
import { closeSync, existsSync, openSync, renameSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { seeded } from '../measure.js';

const WORDS = `the a of and to in for with on at by from order parcel arrived late early damaged replaced refund asked
  customer called twice about invoice address changed warehouse shelf pallet courier left door neighbour signed gift wrap
  size colour wrong missing part manual thanks again quickly support ticket shipping stock supplier weekend holiday`.split(
  /\s+/,
);
const GIVEN = 'Ada Amir Björn Chen Dana Émile Fatima Grace Hiro Ines José Kofi Lena Maria Noah Olga Priya Sam Tom Zoe';
const FAMILY = "Adams Brown Costa Dubois Evans García Haddad Ito Jones Khan Lee Müller Novak O'Neil Patel Rossi Smith";
const SYLLABLES = 'al ber ca dor el fen gra hol is jun kel lin mar nor os pen ros sta tor vil'.split(' ');
const COUNTRIES = 'US GB DE FR IN BR JP CA AU ES IT NL MX SE PL NG KR CH NA NZ'.split(' ');
const STATES = ['delivered', 'shipped', 'paid', 'pending', 'returned', 'cancelled'];

function* orders() {
  const random = seeded(20261220);
  const below = (limit) => Math.floor(random() * limit);
  /** Earlier items are commoner, as in real columns. */
  const pick = (items) => items[Math.floor(random() ** 2 * items.length)];
  const [given, family] = [GIVEN.split(' '), FAMILY.split(' ')];
  const towns = Array.from({ length: 800 }, () =>
    Array.from({ length: 2 + below(3) }, () => pick(SYLLABLES))
      .join('')
      .replace(/^./, (initial) => initial.toUpperCase()),
  );
  const remark = () =>
    Array.from({ length: 2 + below(24) }, () => {
      const [word, odds] = [pick(WORDS), random()];
      return odds < 0.06 ? `${word},` : odds < 0.07 ? `"${word}"` : odds < 0.074 ? `${word}.\n` : word;
    }).join(' ');
  for (let id = 1; ; id++) {
    const placed = 1_500_000_000_000 + below(250_000_000) * 1000;
    yield {
      id,
      sku: `${pick(SYLLABLES).toUpperCase()}-${String(below(100_000)).padStart(5, '0')}`,
      buyer: `${pick(family)}, ${pick(given)}`,
      town: pick(towns),
      country: pick(COUNTRIES),
      state: pick(STATES),
      quantity: 1 + Math.floor(random() ** 3 * 40),
      price: Math.round(Math.exp(random() * 11)) / 100,
      latitude: (below(140_000_000) - 60_000_000) / 1e6,
      placed: new Date(placed).toISOString().replace('.000', ''),
      delivered: random() < 0.2 ? null : new Date(placed + below(9) * 86_400_000).toISOString().slice(0, 10),
      gift: random() < 0.1,
      remark: random() < 0.25 ? null : remark(),
    };
  }
}

/** All text is quoted, and numbers and truth values are not, as R and Python's QUOTE_NONNUMERIC write them. */
const csvLine = (cells) =>
  `${cells.map((cell) => (typeof cell === 'string' ? `"${cell.replaceAll('"', '""')}"` : (cell ?? ''))).join(',')}\n`;

const LAYOUTS = {
  csv: { write: (order) => (order.id === 1 ? csvLine(Object.keys(order)) : '') + csvLine(Object.values(order)) },
  jsonl: { write: (order) => `${JSON.stringify(order)}\n` },
  json: { write: (order) => `${order.id === 1 ? '[' : ','}\n${JSON.stringify(order)}`, closing: '\n]\n' },
};

/** Making rows takes longer than reading them, so a larger file goes through this many megabytes of them again. */
const FRESH_MEGABYTES = 200;

/** The path of a file of about this size, which is written unless the folder has it already. */
export function ordersFile(folder, extension, megabytes) {
  const path = join(folder, `orders-${megabytes}.${extension}`);
  if (existsSync(path)) return path;
  const { write, closing = '' } = LAYOUTS[extension];
  const file = openSync(`${path}.part`, 'w');
  const source = orders();
  const blocks = [];
  let size = 0;
  while (size < Math.min(megabytes, FRESH_MEGABYTES) * 1e6) {
    blocks.push(Buffer.from(Array.from({ length: 1000 }, () => write(source.next().value)).join('')));
    size += writeSync(file, blocks.at(-1));
  }
  // The first block has the header, or the opening bracket.
  for (let next = 0; size < megabytes * 1e6; next++) size += writeSync(file, blocks[1 + (next % (blocks.length - 1))]);
  writeSync(file, closing);
  closeSync(file);
  renameSync(`${path}.part`, path);
  return path;
}
