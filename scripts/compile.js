// Compiles the source into lib/, module by module, and bundles the command into lib/command/. Both get the
// migrations, which are read from beside their module.
// Types are only stripped: `npm run typecheck` checks them.
import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const migrations = 'functions/platform/database/migrations';

const sources = ['registry', 'functions', 'scripts'].flatMap((part) =>
  readdirSync(part, { recursive: true, encoding: 'utf8' })
    .filter((path) => /(?<!\.d|\.as)\.ts$/.test(path))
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

rmSync('lib', { recursive: true, force: true });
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

/**
 * Callers of these cannot wait for an import. Two are half a megabyte of tables that a file in UTF-8 never needs, and
 * Commander asks for child processes, and so for Node's networking, for a feature that is not used.
 * @type {import('esbuild').Plugin}
 */
const onFirstUse = {
  name: 'on-first-use',
  setup({ onResolve, onLoad }) {
    onResolve({ filter: /^(iconv-lite|chardet|node:child_process)$/ }, ({ path, namespace, importer }) => {
      if (namespace === 'on-first-use') return { path, external: true };
      const isWanted = path === 'node:child_process' && !/node_modules[\\/]commander[\\/]/.test(importer);
      return isWanted ? undefined : { path, namespace: 'on-first-use' };
    });
    onLoad({ filter: /./, namespace: 'on-first-use' }, ({ path }) => ({
      contents: `let loaded; ${path.startsWith('node:') ? 'module.exports =' : 'export default'}
        new Proxy({}, { get: (_, name) => (loaded ??= require('${path}'))[name] });`,
    }));
  },
};

/** What nearly every command loads. The other packages are found where npm put them. */
const INLINED =
  /^(zod|@hono\/zod-openapi|commander|yaml|semver|pico.*|p-map|canonicalize|fastest-levenshtein|jsonc-parser|smol-toml|content-disposition)$/;
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const { BUNDLING } = await import(new URL('../lib/scripts/operator/bundling.js', import.meta.url).href);

/**
 * Leaves out the other commands, which scripts/packetry.js never asks this bundle for.
 * @param {string} [command]
 * @returns {import('esbuild').Plugin}
 */
const onlyCommand = (command) => ({
  name: 'only-command',
  setup({ onResolve }) {
    onResolve({ filter: /^\.\// }, ({ path, importer, kind }) =>
      kind === 'dynamic-import' && importer.endsWith('command-list.ts') && path !== `./${command}.ts`
        ? { path, external: true }
        : undefined,
    );
  },
});

// Sharing code among all commands cuts it into some sixty files for each. These two are too brief to spend time on that.
const bundles = { command: [], 'command/help': [onlyCommand()], 'command/install': [onlyCommand('install')] };
for (const [folder, plugins] of Object.entries(bundles)) {
  await build({
    ...BUNDLING,
    entryPoints: ['scripts/commands/main.ts'],
    outdir: `lib/${folder}`,
    plugins: [...BUNDLING.plugins, onFirstUse, ...plugins],
    external: Object.keys(dependencies).filter((name) => !INLINED.test(name)),
  });
}

for (const folder of [`lib/${migrations}`, 'lib/command/migrations']) cpSync(migrations, folder, { recursive: true });
