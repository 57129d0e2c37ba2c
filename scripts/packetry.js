#!/usr/bin/env node
const argv = process.argv.slice(2);

// scripts/compile.js says why there are three.
let bundle = '';
if (argv[0] === 'install') bundle = 'install/';
if (argv.every((argument) => argument === '--help')) bundle = 'help/';

const { main } = await import(`../lib/command/${bundle}main.mjs`);
await main(argv);
