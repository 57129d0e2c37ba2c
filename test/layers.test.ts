import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { PROJECT, readFiles } from './support/folders.ts';
import { circlesIn, importsOf, readImports } from './support/imports.ts';

/** What each top folder may import, besides itself and packages. `lib/` is what `scripts/` compiles to. */
const MAY_IMPORT = {
  registry: [],
  functions: ['registry'],
  site: ['registry'],
  scripts: ['registry', 'functions', 'lib'],
};

/** Lowest first. A folder may import itself and the lines before its own. docs/architecture.md has the drawing. */
const LAYERS = {
  registry: [
    ['base'],
    ['formats'],
    ['inspect', 'store', 'github'],
    ['packet'],
    ['ledger', 'desk'],
    ['catalog'],
    ['search'],
    ['documents'],
  ],
  functions: [['platform'], ['identity', 'listings'], ['money'], ['buying'], ['selling', 'webhooks'], ['entries']],
  scripts: [
    ['system'],
    ['terminal', 'git'],
    ['workspace'],
    ['client', 'checking'],
    ['buyer', 'seller', 'operator'],
    ['commands'],
  ],
};

/** A file directly in a top folder, such as `scripts/packetry.js`, is above all of its layers. */
function placeOf(path) {
  const [part, folder, ...rest] = path.split('/');
  const layers = LAYERS[part] ?? [];
  const level = rest.length === 0 ? layers.length : layers.findIndex((line) => line.includes(folder));
  return { part, folder: rest.length === 0 ? '' : folder, level };
}

function isAllowed([fromPath, toPath]) {
  const from = placeOf(fromPath);
  const to = placeOf(toPath);
  if (from.part !== to.part) return MAY_IMPORT[from.part].includes(to.part);
  if (!LAYERS[from.part]) return true;
  if (from.level === -1 || to.level === -1) return false;
  return from.folder === to.folder || to.level < from.level;
}

const breachesIn = (imports) => imports.filter((pair) => !isAllowed(pair)).map((pair) => pair.join(' imports '));

describe.each(Object.keys(MAY_IMPORT))('%s', (part) => {
  const imports = readImports([part]);

  test('imports only the layers below', () => {
    expect(imports.length).toBeGreaterThan(100);
    expect(breachesIn(imports)).toEqual([]);
  });

  test('has no circle of files or of folders', () => {
    expect(circlesIn(imports)).toEqual([]);
  });
});

test.each([
  ['registry/base/a.ts', "import type { X } from '../../functions/entries/app.ts';"],
  ['functions/entries/a.ts', "await import('../../scripts/commands/main.ts');"],
  ['site/a.astro', "---\nimport { x } from '../functions/entries/app.ts';\n---\n<p>text</p>"],
  ['scripts/a.js', "export { x } from '../site/links.ts';"],
  ['functions/money/a.ts', "import type { X } from '../buying/b.ts';"],
  ['scripts/buyer/a.ts', "import { x } from '../seller/b.ts';"],
  ['registry/unlisted/a.ts', "import { x } from '../base/b.ts';"],
])('a breach in %s is caught', (path, source) => {
  expect(breachesIn(importsOf(path, source).map((to) => [path, to]))).toHaveLength(1);
});

test.each([
  ['files', 'a/x.ts>a/y.ts a/y.ts>a/z.ts a/z.ts>a/x.ts'],
  ['folders', 'a/x.ts>b/x.ts b/y.ts>a/y.ts'],
  ['folders, through what lies below them', 'a/c/x.ts>b/x.ts b/d/x.ts>a/x.ts'],
])('a circle of %s is caught', (_, arrows) => {
  const imports = arrows.split(' ').map((arrow) => arrow.split('>'));
  expect(circlesIn(imports)).not.toEqual([]);
  expect(circlesIn(imports.slice(1))).toEqual([]);
});

test('the tests of each part are in folders that its source has', () => {
  const folders = Object.keys(MAY_IMPORT).flatMap((part) =>
    [...readFiles(join(PROJECT, 'test', part)).keys()].map((path) => dirname(join(part, path))),
  );
  expect(folders.length).toBeGreaterThan(50);
  expect([...new Set(folders)].filter((folder) => !existsSync(join(PROJECT, folder)))).toEqual([]);
});
