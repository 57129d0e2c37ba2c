import { FILE_FORMATS, isOneOf } from '../../formats/vocabularies.ts';
import type { Inspection } from '../../inspect/model/inspection.ts';
import type { Described } from './release-changes.ts';

/** What a release says of its files, by path, so that they need not be read again to judge a change around them. */
export function releasedInspections({ public_manifest, contents }: Described): Map<string, Inspection> {
  return new Map(
    public_manifest.assets.flatMap((asset, index) => {
      const facts = contents.files[index];
      const { original_filename, file_format } = asset;
      if (!facts || !isOneOf(FILE_FORMATS, file_format)) return [];
      return [[original_filename, { ...asset, ...facts, file_format, scanner_signals: [], findings: [] }]];
    }),
  );
}
