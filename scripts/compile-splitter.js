// Compiles the CSV splitter from AssemblyScript, into a module that the tests, the site and every bundle can import.
import { writeFileSync } from 'node:fs';
import asc from 'assemblyscript/asc';

const FOLDER = 'registry/inspect/csv';
const FLAGS = '-O3 --noAssert --runtime stub --enable simd --importMemory --noExportMemory --outFile binary'.split(' ');

const { error } = await asc.main([`${FOLDER}/split-rows.as.ts`, ...FLAGS], {
  stderr: process.stderr,
  writeFile(_, binary) {
    const text = Buffer.from(binary).toString('base64');
    writeFileSync(`${FOLDER}/split-rows.wasm.ts`, `export const BINARY = '${text}';\n`);
  },
});
if (error) throw error;
