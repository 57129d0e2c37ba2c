import type * as z from 'zod';
import type { FileSource } from '../base/bytes.ts';
import { findSecrets, redactSecrets } from '../base/secrets/secrets.ts';
import { type DocumentProblem, type FieldPath, isFatal } from '../base/yaml/document.ts';
import { readDocument } from '../base/yaml/read-document.ts';
import { formatPlace } from '../formats/finding.ts';
import type { Settings } from '../formats/stored/settings.ts';
import { sellerSchema } from '../formats/written/seller.ts';
import { settingsSchema } from '../formats/written/settings.ts';
import { packetKinds } from './contract/kinds.ts';
import type { ConfigFile, SellerFile } from './model/config-file.ts';

type Conflict = [path: FieldPath, message: string, fix: string];

async function readConfig<S extends z.ZodObject>(
  source: FileSource,
  schema: S,
  conflicts: (value: z.infer<S>) => Iterable<Conflict> = () => [],
): Promise<ConfigFile<z.infer<S>>> {
  const document = await readDocument(source, schema);
  const problems = document.problems.map((problem) => ({ ...problem, message: redactSecrets(problem.message) }));
  // These files are published whole in the ledger.
  for (const { label, line } of findSecrets(document.text)) {
    problems.push({
      kind: 'error',
      path: [],
      line,
      message: `This line holds what looks like ${label}.`,
      fix: 'Revoke it, and remove it.',
    });
  }
  const value = schema.safeParse(document.accepted).data;
  for (const [path, message, fix] of value ? conflicts(value) : []) {
    problems.push({ kind: 'error', path, line: document.lineOf(path), message, fix });
  }
  return { value: problems.some(isFatal) ? undefined : value, problems };
}

function* settingsConflicts(settings: Settings): Iterable<Conflict> {
  const { admins, bot_id } = settings.review;
  if (admins.some(({ id }) => id === bot_id)) {
    yield [
      ['review', 'bot_id'],
      'The bot is also an admin, so it could approve what it submits.',
      'Use an account that is not in review.admins.',
    ];
  }
  const ids = packetKinds(settings).map(({ id }) => id);
  for (const [index, { id }] of settings.packet_kinds.entries()) {
    if (ids.indexOf(id) !== ids.lastIndexOf(id))
      yield [['packet_kinds', index, 'id'], `There is already a kind ${id}.`, 'Give this one another id.'];
  }
}

export function readSellerFile(source: FileSource): Promise<SellerFile> {
  return readConfig(source, sellerSchema);
}

/** Nothing would show a note on the settings, so a guessed encoding, or a colour that its # cuts short, is an error. */
export async function readSettingsFile(source: FileSource): Promise<ConfigFile<Settings>> {
  const read = await readConfig(source, settingsSchema, settingsConflicts);
  const problems = read.problems.map(
    (problem): DocumentProblem => (problem.kind === 'note' ? { ...problem, kind: 'error' } : problem),
  );
  return { value: problems.some(isFatal) ? undefined : read.value, problems };
}

/** A file's errors as text, one on each line. */
export function describeProblems(file: string, problems: readonly DocumentProblem[]): string[] {
  return problems.filter(isFatal).map(({ line, message, fix }) => `${formatPlace(file, line)}: ${message} ${fix}`);
}
