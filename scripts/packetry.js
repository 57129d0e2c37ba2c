#!/usr/bin/env node
const argv = process.argv.slice(2);

// scripts/compile.js says why `install` has a bundle of its own.
const bundle = argv[0] === 'install' ? 'command/install' : 'command';

const { main } = await import(`../lib/${bundle}/main.mjs`);
await main(argv);
