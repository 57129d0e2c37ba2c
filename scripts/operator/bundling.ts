import type { BuildOptions, Plugin } from 'esbuild';

/** Packages that are CommonJS ask for Node's own modules by `require`, which an ES module lacks. */
const REQUIRE = "const require = process.getBuiltinModule('node:module').createRequire(import.meta.url);";

/** Zod's messages in sixty other languages would be half of what a start has to parse. */
const englishOnly: Plugin = {
  name: 'english-only',
  setup({ onLoad }) {
    onLoad({ filter: /zod[\\/]v4[\\/]locales[\\/]index\.js$/ }, () => ({
      contents: "export { default as en } from './en.js';",
    }));
  },
};

/** For the command and for the Lambda functions, which would otherwise spend most of a start on finding their modules. */
export const BUNDLING: BuildOptions = {
  bundle: true,
  // What few runs need, such as the validator, is then not parsed at each start.
  splitting: true,
  // A CommonJS package in a chunk of its own would lose its named exports.
  mainFields: ['module', 'main'],
  platform: 'node',
  target: 'node20.19',
  format: 'esm',
  // For a .js file, Node first looks for a package.json to say what kind it is.
  outExtension: { '.js': '.mjs' },
  minifyWhitespace: true,
  minifySyntax: true,
  banner: { js: REQUIRE },
  plugins: [englishOnly],
  logLevel: 'silent',
};
