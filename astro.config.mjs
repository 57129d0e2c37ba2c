const siteUrl = new URL(process.env.PACKETRY_SITE_URL ?? 'http://127.0.0.1:4321');

/**
 * The code that renders the pages is run once and thrown away, so making it smaller only costs time.
 * @type {import('astro').AstroIntegration}
 */
const skipServerTreeShaking = {
  name: 'skip-server-tree-shaking',
  hooks: {
    'astro:build:setup': ({ target, updateConfig }) => {
      if (target === 'server') updateConfig({ build: { rollupOptions: { treeshake: false } } });
    },
  },
};

/** @type {import('astro').AstroUserConfig} */
export default {
  site: siteUrl.origin,
  base: siteUrl.pathname,
  srcDir: './site',
  cacheDir: './.astro/cache',
  // Styles and scripts stay in files, so that the Content-Security-Policy can forbid inline ones.
  // A few pages at once leave no time spent waiting for the disk.
  build: { assets: 'assets', inlineStylesheets: 'never', concurrency: 8 },
  image: { service: { entrypoint: 'astro/assets/services/noop' } },
  integrations: [skipServerTreeShaking],
  vite: {
    cacheDir: './.astro/vite',
    build: { assetsInlineLimit: 0 },
    // The registry's folder may belong to another project, whose set-up is not ours.
    css: { postcss: {} },
    // `packetry build` runs Astro in a scratch folder, where few packages could be found at run time.
    // These two are linked into it, and are quicker to load than to bundle.
    ssr: { noExternal: true, external: ['markdown-it', 'semver'] },
  },
};
