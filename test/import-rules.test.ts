import { join, posix } from 'node:path';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { PROJECT, readFiles } from './support/folders.ts';

/** What each part may import, besides itself and packages. */
const MAY_IMPORT = {
  registry: [],
  functions: ['registry'],
  site: ['registry'],
  scripts: ['registry', 'functions', 'lib'],
};

function breaches(path, source) {
  const [part] = path.split('/');
  const imports = ts.preProcessFile(source).importedFiles.map(({ fileName }) => fileName);
  const targets = imports.filter((name) => name.startsWith('.')).map((name) => posix.join(posix.dirname(path), name));
  return targets.filter((target) => ![part, ...MAY_IMPORT[part]].includes(target.split('/')[0]));
}

test.each(Object.keys(MAY_IMPORT))('%s imports only what it may', (part) => {
  const sources = [...readFiles(join(PROJECT, part))].filter(([path]) => /\.(ts|js|astro)$/.test(path));
  expect(sources.length).toBeGreaterThan(5);
  const found = sources.flatMap(([path, bytes]) =>
    breaches(`${part}/${path}`, bytes.toString()).map((target) => `${path} imports ${target}`),
  );
  expect(found).toEqual([]);
});

test.each([
  ['registry/a/b.ts', "import type { X } from '../../functions/app.ts';"],
  ['functions/a.ts', "await import('../scripts/commands/main.ts');"],
  ['site/a.astro', "---\nimport { x } from '../functions/entries/app.ts';\n---\n<p>text</p>"],
  ['scripts/a.ts', "export { x } from '../site/links.ts';"],
])('a breach in %s is caught', (path, source) => {
  expect(breaches(path, source)).toHaveLength(1);
});
