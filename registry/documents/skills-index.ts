import * as z from 'zod';
import { digestOf, hexOf } from '../base/digest.ts';
import { shorten } from '../base/phrases.ts';
import { openArchives } from '../catalog/download-links.ts';
import { oldestFirst, type PublicCatalog, type PublicListing } from '../catalog/public-catalog.ts';
import { slugIn } from '../formats/packet-names.ts';
import { isOpen } from '../formats/pricing.ts';
import { LONGEST_SKILL_DESCRIPTION } from '../packet/extensions/skill-file.ts';

const SCHEMA_URL = 'https://schemas.agentskills.io/discovery/0.2.0/schema.json';
const LONGEST_NAME = 64;

const skillSchema = z.object({
  name: z.string(),
  type: z.literal('archive'),
  description: z.string(),
  url: z.url(),
  digest: z.string(),
});
export const skillsIndexSchema = z.object({ $schema: z.literal(SCHEMA_URL), skills: z.array(skillSchema) });

/** The name becomes a folder's, so of two equal slugs the older keeps it. */
function freeName({ name, sellerName }: PublicListing, taken: ReadonlySet<string>): string {
  const slug = slugIn(name);
  const hashed = `${slug.slice(0, 50).replace(/-$/, '')}-${hexOf(digestOf(name)).slice(0, 12)}`;
  return [slug, `${sellerName}-${slug}`].find((one) => one.length <= LONGEST_NAME && !taken.has(one)) ?? hashed;
}

/** Each skill that anyone may download, as the `skills` CLI wants it. */
export function openSkills(catalog: PublicCatalog): Map<PublicListing, z.infer<typeof skillSchema>> {
  const skills = new Map<PublicListing, z.infer<typeof skillSchema>>();
  const taken = new Set<string>();
  for (const listing of oldestFirst(catalog).filter(({ releases }) =>
    releases.some(({ record }) => record.archives.skill),
  )) {
    const { offer, current } = listing;
    // One that is paid or withdrawn keeps its name, so that no other takes its place on a user's disk.
    const name = freeName(listing, taken);
    taken.add(name);
    const archive = openArchives(current.record, catalog.siteUrl).skill;
    if (!archive || !isOpen(offer) || offer.status === 'WITHDRAWN') continue;
    const description = shorten(
      current.record.contents.extension?.skill?.description || offer.description,
      LONGEST_SKILL_DESCRIPTION,
    );
    skills.set(listing, { name, type: 'archive', description, url: archive.url, digest: archive.content_sha256 });
  }
  return skills;
}

export function skillsIndex(skills: z.infer<typeof skillSchema>[]): z.infer<typeof skillsIndexSchema> {
  return { $schema: SCHEMA_URL, skills };
}
