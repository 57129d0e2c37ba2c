import { inspectFile } from '../../registry/inspect/inspect-file.ts';
import { memorySource } from './packets.ts';

export async function inspect(name, content, options) {
  const result = await inspectFile(name, memorySource(content), options);
  return {
    ...result,
    names: result.columns.map((column) => column.name),
    types: result.columns.map((column) => column.type),
  };
}

/** The chunks that cutting bytes at some positions gives. */
export function cutAt(bytes, positions) {
  const edges = [0, ...positions.map((position) => position % (bytes.length + 1)).sort((a, b) => a - b), bytes.length];
  return edges.slice(1).map((end, index) => bytes.subarray(edges[index], end));
}
