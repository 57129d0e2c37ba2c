import { memorySource } from '../../registry/base/bytes.ts';
import { PacketryError } from '../../registry/base/errors.ts';
import { LIMITS } from '../../registry/base/limits.ts';
import { count, formatNumber, titleCase } from '../../registry/base/phrases.ts';
import { sellerIn, slugIn } from '../../registry/formats/packet-names.ts';
import type { TypeDefinition } from '../../registry/formats/packet-types/definition.ts';
import { definitionOf } from '../../registry/formats/packet-types/packet-types.ts';
import { manifestSchema } from '../../registry/formats/written/manifest.ts';
import type { Inspection } from '../../registry/inspect/model/inspection.ts';
import { gatherPacket, type PacketContext } from '../../registry/packet/gather-packet.ts';
import { MANIFEST_FILE, type PacketFile } from '../../registry/packet/model/packet.ts';
import { impliedRole } from '../../registry/packet/model/select-assets.ts';
import type { Draft, Importer } from './drafting/draft.ts';
import { draftAssets } from './drafting/draft-assets.ts';
import { draftDictionary } from './drafting/draft-dictionary.ts';
import { guess } from './drafting/guesses.ts';
import { LICENSE, offerLicenseFile, setLicense } from './drafting/license.ts';
import { manifestText } from './drafting/manifest-text.ts';
import type { Source } from './drafting/source.ts';
import { Values } from './drafting/values.ts';
import { importCroissant } from './importers/croissant.ts';
import { importDataPackage } from './importers/datapackage.ts';
import { importDatasetCard } from './importers/dataset-card.ts';
import { importMog, importPlugin, importSkill, offerAbout } from './importers/extension.ts';

/** Each with what the packets that it describes hold. Of two that say the same thing, the first stands. */
const IMPORTERS: readonly (readonly [Importer, TypeDefinition['holds']])[] = [
  [importMog, 'extension'],
  [importPlugin, 'extension'],
  [importSkill, 'extension'],
  [importDataPackage, 'data'],
  [importCroissant, 'data'],
  [importDatasetCard, 'data'],
];

export type Assignment = readonly [path: string, typed: string];

export interface DraftParts extends Pick<PacketContext, 'settings' | 'onProgress'> {
  assignments: readonly Assignment[];
  /** A marketplace's entry for it. */
  entry?: Record<string, unknown> | undefined;
}

export interface Drafted extends Draft {
  descriptors: string[];
  /** What reading its files found, by path. */
  inspections: Map<string, Inspection>;
}

async function importDescriptors(draft: Draft): Promise<string[]> {
  const found: (string | undefined)[] = [];
  for (const [importer, holds] of IMPORTERS) {
    const type = draft.values.get('type');
    if (type === undefined || definitionOf(type).holds === holds) found.push(await importer(draft));
  }
  await offerLicenseFile(draft);
  draft.values.offer('type', 'dataset');
  draft.values.offer('version', '1.0.0');
  return found.filter((path) => path !== undefined);
}

async function assign(values: Values, assignments: readonly Assignment[]): Promise<void> {
  const isOfLicense = ([path]: Assignment): boolean => path.startsWith(LICENSE);
  for (const [path, typed] of assignments.filter((one) => !isOfLicense(one))) await values.set(path, typed);
  await setLicense(values, assignments.filter(isOfLicense));
  if (Number(values.get('price_cents')) > 0) values.offer('rights_passport.access_mode', 'STANDARD_PURCHASE');
}

/** Works out a packet's manifest. It reads each file once, and writes nothing. */
export async function draftPacket(
  name: string,
  source: Source,
  { assignments, entry, ...context }: DraftParts,
): Promise<Drafted> {
  const values = new Values(manifestSchema);
  const draft: Draft = { name, source, values, resources: new Map(), fieldsOfAnyTable: [] };
  await assign(
    values,
    assignments.filter(([path]) => path === 'type'),
  );
  if (entry) values.offer('type', 'plugin');
  const descriptors = await importDescriptors(draft);
  if (entry) {
    offerAbout(draft, entry);
    // A README may be that of the whole marketplace.
    values.offer('title', titleCase(slugIn(name)), "made from the plugin's name");
  }
  if (definitionOf(values.get('type')).ships === 'listed') draftAssets(draft);
  if (source.files.size > LIMITS.max_assets)
    throw new PacketryError(
      'USAGE_ERROR',
      `${name} would have ${count(source.files.size, 'file')}, and the limit is ${formatNumber(LIMITS.max_assets)}.`,
      'Merge small files, or give a folder with fewer.',
    );
  const isOfDictionary = ([path]: Assignment): boolean => /^packet_manifest\.structure\.fields[[.]/.test(path);
  await assign(
    values,
    assignments.filter((one) => !isOfDictionary(one)),
  );

  const manifest = { source: memorySource(Buffer.from(manifestText(values, ''))), executable: false };
  const files = [...new Map(source.files).set(MANIFEST_FILE, manifest)].map(
    ([path, file]): PacketFile => ({ path, kind: 'file', ...file }),
  );
  const packet = await gatherPacket(
    { seller: sellerIn(name), slug: slugIn(name), files },
    { ...context, sellerFile: undefined },
  );
  guess(draft, packet);
  // Of a licence's text, only the title is read.
  for (const [file, encoding] of source.guessedEncodings)
    if (impliedRole(file) !== 'LEGAL_NOTICE')
      values.checks.set(
        'title',
        `${file} is not UTF-8, and was read as ${encoding}. Are the accents right, here and below?`,
      );
  draftDictionary(draft, packet);
  await assign(values, assignments.filter(isOfDictionary));
  return {
    ...draft,
    descriptors,
    inspections: new Map(packet.assets.flatMap(({ path, inspection }) => (inspection ? [[path, inspection]] : []))),
  };
}
