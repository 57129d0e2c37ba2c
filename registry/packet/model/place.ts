import type { FieldPath } from '../../base/yaml/document.ts';

/** Where a problem is: at a field of the manifest, or in another file, by its path from the packet's folder. */
export type Place = FieldPath | { file: string; line?: number | null };
