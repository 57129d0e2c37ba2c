import { formatNumber, listSome } from '../registry/base/phrases.ts';
import type { ReleaseSummary } from '../registry/documents/release-detail.ts';
import type { Differences } from '../registry/packet/versions/release-changes.ts';

function told({ added, removed, changed }: Differences, changedVerb: string): string {
  const parts = [
    ['added', added],
    ['removed', removed],
    [changedVerb, changed],
  ] as const;
  return parts.flatMap(([verb, names]) => (names.length > 0 ? [`${verb} ${listSome(names, 8)}`] : [])).join('; ');
}

/** What a release changed, a sentence for each kind of change. */
export function changeSentences({ changes, dataset_row_count: rows }: ReleaseSummary): string[] {
  if (!changes) return ['First release.'];
  const { files, columns, rights, previous_row_count: before, since } = changes;
  const fields = rights.map((field) => field.replaceAll('_', ' '));
  const parts = [
    ['Rights changed', listSome(fields, 8)],
    ['Rows', rows === before ? '' : `${formatNumber(before ?? 0)} → ${formatNumber(rows ?? 0)}`],
    ['Files', told(files, 'changed')],
    ...columns.slice(0, 10).map((table) => [`Columns of ${table.file}`, told(table, 'retyped')]),
  ];
  const sentences = parts.flatMap(([subject, change]) => (change ? [`${subject}: ${change}.`] : []));
  return sentences.length > 0 ? sentences : [`The same files and rights as ${since}.`];
}
