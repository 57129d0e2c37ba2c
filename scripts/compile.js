// Compiles the source into lib/, module by module, and bundles the command into lib/command/. Both get the
// migrations, which are read from beside their module.
// Types are only stripped: `npm run typecheck` checks them.
import { cpSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { bundleTasks } from './bundle-tasks.js';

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
 * These two packages are half a megabyte of tables that a file in UTF-8 never needs, and loading them would take a
 * tenth of a short command's time. Their callers cannot wait for an import, so each is required when it is first used.
 * @type {import('esbuild').Plugin}
 */
const encodingsOnFirstUse = {
  name: 'encodings-on-first-use',
  setup({ onResolve, onLoad }) {
    const namespace = 'on-first-use';
    onResolve({ filter: /^(iconv-lite|chardet)$/ }, (request) =>
      request.namespace === namespace ? { path: request.path, external: true } : { path: request.path, namespace },
    );
    onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: `let loaded;
        export default new Proxy({}, { get: (_, name) => (loaded ??= require('${path}'))[name] });`,
    }));
  },
};

/** What nearly every command loads. The other packages are found where npm put them. */
const INLINED =
  /^(zod|@hono\/zod-openapi|commander|yaml|semver|pico.*|p-map|canonicalize|fastest-levenshtein|jsonc-parser|smol-toml|content-disposition)$/;
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
const { BUNDLING } = await import(new URL('../lib/scripts/operator/bundling.js', import.meta.url).href);

/**
 * Sharing code among all commands cuts it into some sixty files for each, and finding those would add a fifth to the
 * time of `install`. So it has a bundle without the other commands, which scripts/packetry.js chooses.
 * @type {import('esbuild').Plugin}
 */
const onlyInstall = {
  name: 'only-install',
  setup({ onResolve }) {
    onResolve({ filter: /^\.\// }, ({ path, importer, kind }) => {
      const isCommand = kind === 'dynamic-import' && importer.endsWith('command-list.ts');
      return isCommand && path !== './install.ts' ? { path, external: true } : undefined;
    });
  },
};

/**
 * @param {string} outdir
 * @param {import('esbuild').Plugin[]} plugins
 */
function bundleCommand(outdir, ...plugins) {
  return build({
    ...BUNDLING,
    entryPoints: ['scripts/commands/main.ts'],
    outdir,
    plugins: [...BUNDLING.plugins, encodingsOnFirstUse, ...plugins],
    external: Object.keys(dependencies).filter((name) => !INLINED.test(name)),
  });
}

await bundleCommand('lib/command');
await bundleCommand('lib/command/install', onlyInstall);
await bundleTasks(BUNDLING);

for (const folder of [`lib/${migrations}`, 'lib/command/migrations']) cpSync(migrations, folder, { recursive: true });
