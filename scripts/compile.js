// Compiles the source into lib/, with the migrations, which are read from beside their module.
// Types are only stripped: `npm run typecheck` checks them.
import { cpSync, readdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const migrations = 'functions/database/migrations';

const sources = ['registry', 'functions', 'scripts'].flatMap((part) =>
  readdirSync(part, { recursive: true, encoding: 'utf8' })
    .filter((path) => /(?<!\.d)\.ts$/.test(path))
    .map((path) => join(part, path)),
);

/**
 * Each module stays a file of its own, and imports the compiled form of the others.
 * @type {import('esbuild').Plugin}
 */
const keepImports = {
  name: 'keep-imports',
  setup({ onResolve }) {
    onResolve({ filter: /./ }, ({ path, kind }) =>
      kind === 'entry-point' ? undefined : { path: path.replace(/^(\..*)\.ts$/, '$1.js'), external: true },
    );
  },
};

await build({
  entryPoints: sources,
  outbase: '.',
  outdir: 'lib',
  // esbuild lets a plugin rewrite imports only when it bundles.
  bundle: true,
  treeShaking: false,
  plugins: [keepImports],
  format: 'esm',
  platform: 'node',
  target: 'node20.19',
});
rmSync(`lib/${migrations}`, { recursive: true, force: true });
cpSync(migrations, `lib/${migrations}`, { recursive: true });
