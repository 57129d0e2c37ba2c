import type { ColumnChunk, FileMetaData, SchemaElement, SchemaTree } from 'hyparquet';

/** A top-level column, with the footer that the file would have if it had no other. */
interface LoneColumn {
  field: SchemaTree;
  metadata: FileMetaData;
}

function elementsOf({ element, children }: SchemaTree): SchemaElement[] {
  return [element, ...children.flatMap(elementsOf)];
}

/** A nested column has a chunk for each of its parts. */
function byColumn(chunks: readonly ColumnChunk[]): Map<string | undefined, ColumnChunk[]> {
  const grouped = new Map<string | undefined, ColumnChunk[]>();
  for (const chunk of chunks) {
    const name = chunk.meta_data?.path_in_schema[0];
    const parts = grouped.get(name) ?? [];
    parts.push(chunk);
    grouped.set(name, parts);
  }
  return grouped;
}

/**
 * Takes a file's footer apart by column. The decoder goes through the whole footer that it is given for each chunk
 * that it reads, so with the file's own footer the time would grow with the square of the number of columns.
 */
export function* loneColumns(whole: FileMetaData, schema: SchemaTree): Generator<LoneColumn> {
  const root = { ...schema.element, num_children: 1 };
  const groups = whole.row_groups.map((group) => ({ group, chunks: byColumn(group.columns) }));
  for (const field of schema.children) {
    const row_groups = groups.map(({ group, chunks }) => ({ ...group, columns: chunks.get(field.element.name) ?? [] }));
    yield { field, metadata: { ...whole, schema: [root, ...elementsOf(field)], row_groups } };
  }
}
