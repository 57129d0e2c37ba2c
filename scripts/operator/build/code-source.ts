import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { packagePath } from '../../system/package.ts';
import { readTree } from './file-tree.ts';
import { installed } from './render-pages.ts';
import { sourceOf } from './site-draft.ts';

/** All the code that has a say in the site: ours, the packages that it names, and Node. */
export function codeSource(): string {
  const own = ['site', 'registry'].flatMap((part) =>
    readTree(packagePath(part)).files.map((path) => packagePath(part, path)),
  );
  const { dependencies } = JSON.parse(readFileSync(packagePath('package.json'), 'utf8'));
  const packages = Object.keys(dependencies).map((name) => join(installed(name), 'package.json'));
  const files = [packagePath('astro.config.mjs'), ...own, ...packages];
  return sourceOf(process.version, ...files.map((file) => readFileSync(file)));
}
