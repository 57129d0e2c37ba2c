import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { PROJECT } from '../support/folders.ts';

/** Other people's files, which are kept outside this project. Without them this suite fails; it never skips. */
export const SHARED = resolve(process.env.SHARED_FILES ?? join(PROJECT, '..', 'shared'));

if (!existsSync(join(SHARED, 'formats/expected.tsv')))
  throw new Error(`The outside test files are not in ${SHARED}. Set SHARED_FILES.`);
