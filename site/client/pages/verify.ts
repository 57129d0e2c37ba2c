import { count, formatBytes } from '../../../registry/base/phrases.ts';
import type { ListingDetail } from '../../../registry/documents/listing-detail.ts';
import type { ReleaseSummary } from '../../../registry/documents/release-detail.ts';
import { listingId, packetNameOf } from '../../../registry/formats/packet-names.ts';
import { api, hasCode, Refusal } from '../api.ts';
import { find, h, parameter, part } from '../dom.ts';
import { onSubmit } from '../forms.ts';
import { type Inventory, judgeFile, type Verdict } from '../judge-file.ts';
import { droppedFiles, hashFile } from '../local-files.ts';

interface Row {
  file: File;
  element: HTMLElement;
  /** Unset while it is read, and null if it could not be. */
  digest?: string | null;
  verdict?: Verdict;
}

const UNREADABLE: Verdict = {
  matches: false,
  title: 'Could not be read',
  detail: 'It may have been moved, or still be downloading.',
};

const rows: Row[] = [];
let inventories: Inventory[] | undefined;
let reading: Promise<void> = Promise.resolve();

async function loadInventories(id: string): Promise<Inventory[]> {
  const { releases } = await api<{ releases: ReleaseSummary[] }>(`GET /v1/listings/${id}/releases.json`);
  const ordered = releases.toSorted((a, b) => Number(b.is_current) - Number(a.is_current));
  return Promise.all(ordered.map(({ version }) => api<Inventory>(`GET /v1/listings/${id}/releases/${version}.json`)));
}

function verdictOf({ file, digest }: Row): Verdict | undefined {
  if (digest === null) return UNREADABLE;
  return digest && inventories ? judgeFile(file, digest, inventories) : undefined;
}

function draw(row: Row, ...rest: (Node | false | null | undefined | '')[]): void {
  const verdict = verdictOf(row);
  row.verdict = verdict;
  const kind = verdict?.isDoubtful ? 'warning' : 'good';
  const chip = verdict && h('span', { class: `chip ${verdict.matches ? kind : 'bad'}` }, verdict.title);
  const name = h(
    'span',
    {},
    h('strong', {}, row.file.name),
    ' ',
    h('span', { class: 'muted' }, formatBytes(row.file.size)),
  );
  row.element.replaceChildren(
    h(
      'div',
      {},
      h('div', { class: 'spread' }, name, chip),
      verdict && h('p', {}, verdict.detail),
      row.digest && h('code', { class: 'hash' }, row.digest),
      ...rest,
    ),
  );
}

function summarize(): void {
  const failures = rows.filter(({ verdict }) => verdict?.matches === false).length;
  let text = rows.length === 1 ? 'The file matches.' : `All ${rows.length} files match.`;
  let kind = 'good';
  const digests = new Set(rows.map(({ digest }) => digest));
  const missing = inventories?.[0]?.assets.filter(({ content_sha256 }) => !digests.has(content_sha256)).length;
  if (missing) text += ` The current version has ${count(missing, 'other file')}.`;
  if (rows.some(({ verdict }) => verdict?.isDoubtful)) [text, kind] = [`${text} Mind the note below.`, 'warning'];
  if (failures > 0) [text, kind] = [`${failures} of ${count(rows.length, 'file')} did not match.`, 'bad'];
  if (!inventories) [text, kind] = ['Now choose the listing to check against.', 'plain'];
  if (rows.some(({ digest }) => digest === undefined)) [text, kind] = ['Reading…', 'plain'];
  Object.assign(part('summary'), { textContent: rows.length > 0 ? text : '', className: `notice ${kind}` });
}

function redraw(): void {
  for (const row of rows) if (row.digest !== undefined) draw(row);
  summarize();
}

function add(files: readonly File[]): void {
  // A name that was typed and not yet confirmed is surely meant.
  if (!inventories && field.value) form.requestSubmit();
  for (const file of files) {
    const row: Row = { file, element: h('li') };
    const progress = h('progress', { value: '0', 'aria-label': `Reading ${file.name}` });
    rows.push(row);
    draw(row, progress);
    part('results').append(row.element);
    reading = reading.then(async () => {
      row.digest = await hashFile(file, (value) => Object.assign(progress, { value })).catch(() => null);
      draw(row);
      summarize();
    });
  }
  summarize();
}

const form = onSubmit('choose', async ({ text }) => {
  const typed = text('listing').trim().toLowerCase();
  const id = /[a-z0-9-]+--[a-z0-9-]+/.exec(
    /^[\w-]+\/[\w-]+$/.test(typed) ? listingId(typed) : typed.replace(/^https?:\/\/[^/]+/, ''),
  )?.[0];
  const unknown = new Refusal(
    'No listing has that name. Write it as seller/slug. One that was taken down cannot be checked here.',
  );
  if (!id) throw unknown;
  const listing = await api<ListingDetail>(`GET /v1/listings/${id}.json`).catch((error: unknown) =>
    Promise.reject(hasCode(error, 'NOT_FOUND') ? unknown : error),
  );
  const loaded = await loadInventories(id);
  inventories = loaded;
  history.replaceState(null, '', `?listing=${id}`);
  redraw();
  return `Checking against ${listing.dataset_name}, in ${loaded.length === 1 ? `version ${listing.version}` : `any of its ${loaded.length} versions`}.`;
});
const field = find('input', HTMLInputElement, form);
field.addEventListener('input', () => {
  inventories = undefined;
  find('[role=status]', HTMLElement, form).textContent = '';
  redraw();
});

const picker = find('#files', HTMLInputElement);
picker.addEventListener('change', () => {
  add([...(picker.files ?? [])]);
  picker.value = '';
});
// Anywhere on the page, since a near miss would have the browser open the file instead.
addEventListener('dragover', (event) => {
  event.preventDefault();
  part('drop').classList.add('over');
});
addEventListener('dragleave', () => part('drop').classList.remove('over'));
addEventListener('drop', (event) => {
  event.preventDefault();
  part('drop').classList.remove('over');
  if (event.dataTransfer)
    droppedFiles(event.dataTransfer).then(add, () =>
      Object.assign(part('summary'), { textContent: 'That folder could not be read.', className: 'notice bad' }),
    );
});

field.value = packetNameOf(parameter('listing') ?? field.value);
if (field.value) form.requestSubmit();
