import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { PROJECT } from '../../../support/folders.ts';

/** The files and packages that a module loads at once, as against on demand. */
async function loadedWith(entry) {
  const leaveOut = ({ kind, path }) => (kind === 'dynamic-import' ? { path, external: true } : undefined);
  const { metafile } = await build({
    absWorkingDir: PROJECT,
    entryPoints: [join(PROJECT, entry)],
    bundle: true,
    write: false,
    metafile: true,
    format: 'esm',
    packages: 'external',
    plugins: [{ name: 'at-once', setup: ({ onResolve }) => onResolve({ filter: /./ }, leaveOut) }],
  });
  const imports = Object.values(metafile.inputs).flatMap((input) => input.imports);
  return imports.filter(({ kind }) => kind !== 'dynamic-import').map(({ path }) => path);
}

const isHeavy = (path) => /^(drizzle-orm|pg$|stripe$|registry\/ledger\/|functions\/platform\/database\/)/.test(path);

test("a Lambda instance's first search loads no code of the database, the ledger or Stripe", async () => {
  const loaded = await loadedWith('functions/entries/lambda/api.ts');
  expect(loaded).toContain('functions/listings/search-route.ts');
  expect(loaded.filter(isHeavy)).toEqual([]);
  expect((await loadedWith('functions/entries/app.ts')).filter(isHeavy)).not.toEqual([]);
});
