import * as z from 'zod';
import { isPacketFault, PacketryError } from '../../../registry/base/errors.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import { contentsSchema, fileFactsSchema, publicManifestSchema } from '../../../registry/formats/stored/record.ts';
import { Ledger } from '../../../registry/ledger/ledger.ts';
import { readDescription } from '../../../registry/ledger/records.ts';
import type { Described } from '../../../registry/packet/versions/release-changes.ts';
import type { ObjectStore } from '../../../registry/store/object-store.ts';
import type { RegistryClient } from '../../client/registry-client.ts';
import { listVersions } from '../../client/releases.ts';

const listedFileSchema = fileFactsSchema.extend({
  original_filename: z.string(),
  ordering: z.int(),
  profile_url: z.string().optional(),
});
const listingSchema = contentsSchema.omit({ row_count: true }).extend({
  dataset_row_count: z.int().nullable(),
  files: z.array(listedFileSchema),
});
const UNKNOWN_FILE = {
  public: false,
  encoding: null,
  delimiter: null,
  header_line: null,
  row_count: null,
  columns: [],
  preview: [],
};

/** The listing has the columns of its current version, which is the newest unless that is withdrawn or a pre-release. */
async function fromSite(client: RegistryClient, name: string): Promise<Described | undefined> {
  const at = `/v1/listings/${listingId(name)}`;
  const listing = await client.dataIfAny(`${at}.json`, listingSchema);
  const [newest] = listing ? await listVersions(client, name) : [];
  if (!listing || !newest) return undefined;
  const public_manifest = await client.data(`${at}/releases/${newest.version}.json`, publicManifestSchema);
  const files = new Map<string, z.infer<typeof fileFactsSchema>>();
  for (const file of listing.files) {
    // The listing has no room for the columns of a table that has a `profile_url`.
    const whole = file.profile_url ? await client.data(`${at}/files/${file.ordering}.json`, fileFactsSchema) : file;
    files.set(file.original_filename, fileFactsSchema.parse(whole));
  }
  return {
    public_manifest,
    contents: {
      ...listing,
      row_count: listing.dataset_row_count,
      files: public_manifest.assets.map(({ original_filename }) => files.get(original_filename) ?? UNKNOWN_FILE),
    },
  };
}

/** From the ledger if it is at hand, and otherwise from the site. If neither answers, that is said, and the review will tell. */
export async function newestRelease(
  name: string,
  store: ObjectStore,
  client: RegistryClient | undefined,
  log: (text: string) => void,
): Promise<Described | undefined> {
  const ledger = await Ledger.open(store);
  const entry = ledger.state.latest(name);
  if (entry) {
    return readDescription(store, entry.record_sha256).catch((error: unknown) => {
      if (!isPacketFault(error)) throw error;
      log(`${error.message} So the version is not compared with ${entry.version}.`);
      return undefined;
    });
  }
  if (ledger.length > 0 || !client) return undefined;
  return fromSite(client, name).catch((error: unknown) => {
    if (!(error instanceof PacketryError) || error.code !== 'REGISTRY_UNREACHABLE') throw error;
    log(`${client.url} does not answer, so the version is not compared with any release.`);
    return undefined;
  });
}
