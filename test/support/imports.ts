import { join, posix } from 'node:path';
import ts from 'typescript';
import { PROJECT, readFiles } from './folders.ts';

/** The project's own files that a source imports, whether for a value, for a type or on demand. */
export function importsOf(path, source) {
  const named = ts.preProcessFile(source).importedFiles.map(({ fileName }) => fileName);
  return named.filter((name) => name.startsWith('.')).map((name) => posix.join(posix.dirname(path), name));
}

/** Every import under the given top folders, as `[from, to]`. */
export function readImports(parts) {
  return parts.flatMap((part) =>
    [...readFiles(join(PROJECT, part))]
      .filter(([path]) => /\.(ts|js|astro)$/.test(path))
      .flatMap(([path, bytes]) => importsOf(`${part}/${path}`, bytes.toString()).map((to) => [`${part}/${path}`, to])),
  );
}

/** The shortest way from a node back to itself, or `undefined`. */
function circleThrough(start, successors) {
  const ways = new Map([[start, [start]]]);
  for (const [node, way] of ways) {
    for (const next of successors.get(node) ?? []) {
      if (next === start) return [...way, start];
      if (!ways.has(next)) ways.set(next, [...way, next]);
    }
  }
  return undefined;
}

/** The circles among `[from, to]` pairs, each as text. */
function circlesOf(pairs) {
  const successors = new Map();
  for (const [from, to] of pairs) {
    if (from !== to) successors.set(from, (successors.get(from) ?? new Set()).add(to));
  }
  const circles = new Map();
  for (const node of successors.keys()) {
    const circle = circleThrough(node, successors);
    if (circle) circles.set([...new Set(circle)].sort().join(), circle.join(' → '));
  }
  return [...circles.values()];
}

/** An import as one between the two neighbours, in the deepest folder that holds both files. */
function betweenNeighbours([from, to]) {
  const fromSteps = from.split('/');
  const toSteps = to.split('/');
  const depth = fromSteps.findIndex((step, index) => step !== toSteps[index]) + 1;
  return [fromSteps.slice(0, depth).join('/'), toSteps.slice(0, depth).join('/')];
}

/** Circles of files, of folders by their own files, and of folders with all that lies below them. */
export function circlesIn(imports) {
  const byFolder = imports.map((pair) => pair.map(posix.dirname));
  return [...new Set([imports, byFolder, imports.map(betweenNeighbours)].flatMap(circlesOf))];
}

/** The files that `isStart` picks, and all that they import, directly or not. */
export function reachedFrom(imports, isStart) {
  const reached = new Set(imports.map(([from]) => from).filter(isStart));
  for (const path of reached) for (const [from, to] of imports) if (from === path) reached.add(to);
  return [...reached];
}
