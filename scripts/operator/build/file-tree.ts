// Small files are handled several times faster without the thread pool, so a build's work on them is synchronous.
import { cpSync, lstatSync, readdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { systemCode } from '../../../registry/base/errors.ts';

/** Paths are as in an address, from `/`. */
export interface FileTree {
  files: string[];
  folders: string[];
}

/** A link counts as a file, and is never followed. */
export function readTree(root: string, leftOut: readonly string[] = []): FileTree {
  const tree: FileTree = { files: [], folders: [] };
  const walk = (folder: string): void => {
    for (const entry of readdirSync(root + folder, { withFileTypes: true })) {
      const path = `${folder}/${entry.name}`;
      if (leftOut.includes(path)) continue;
      if (entry.isDirectory()) walk(path);
      (entry.isDirectory() ? tree.folders : tree.files).push(path);
    }
  };
  walk('');
  return tree;
}

function move(source: string, target: string): void {
  try {
    renameSync(source, target);
  } catch (error) {
    if (systemCode(error) !== 'EXDEV') throw error;
    cpSync(source, target, { recursive: true });
  }
}

/** Adds what one folder holds to another, in place of files of the same name. */
export function moveInto(from: string, to: string): void {
  for (const entry of readdirSync(from, { withFileTypes: true })) {
    const source = join(from, entry.name);
    const target = join(to, entry.name);
    if (entry.isDirectory() && lstatSync(target, { throwIfNoEntry: false })) moveInto(source, target);
    else move(source, target);
  }
}
