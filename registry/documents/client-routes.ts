import { openArchives } from '../catalog/download-links.ts';
import { marketplaceSchema, marketplaces, OPEN_NPM_PATH, packument, packumentSchema } from './claude-marketplace.ts';
import { openSkills, skillsIndex, skillsIndexSchema } from './skills-index.ts';
import { bareRoute, type StaticRoute } from './static-route.ts';

/** What other people's clients read. */
export const CLIENT_ROUTES: readonly StaticRoute[] = [
  bareRoute(
    {
      path: '/.claude-plugin/marketplace.json',
      operationId: 'getClaudeMarketplace',
      summary: 'The skills and plugins, as a marketplace for Claude Code.',
    },
    marketplaceSchema,
    (catalog) =>
      marketplaces(catalog)
        .slice(0, 1)
        .map((first) => [{}, first]),
  ),
  bareRoute(
    {
      path: '/.claude-plugin/marketplace-{part}.json',
      operationId: 'getClaudeMarketplacePart',
      summary: 'A further marketplace, for those that the one before has no room for.',
    },
    marketplaceSchema,
    (catalog) =>
      marketplaces(catalog)
        .slice(1)
        .map((marketplace, index) => [{ part: index + 2 }, marketplace]),
  ),
  bareRoute(
    {
      path: `${OPEN_NPM_PATH}/{plugin}`,
      operationId: 'getOpenPackument',
      summary: 'The open versions of a plugin, as an npm registry lists them.',
    },
    packumentSchema,
    function* ({ listings, siteUrl }) {
      for (const listing of listings) {
        const document = packument(
          listing,
          listing.releases,
          (release) => openArchives(release.record, siteUrl).claude_code?.url,
        );
        if (document['dist-tags'].latest) yield [{ plugin: document.name }, document];
      }
    },
  ),
  bareRoute(
    {
      path: '/.well-known/agent-skills/index.json',
      operationId: 'getSkillsIndex',
      summary: 'The open skills, for the skills CLI.',
    },
    skillsIndexSchema,
    (catalog) => [
      [
        {},
        skillsIndex(
          [...openSkills(catalog)].flatMap(([{ offer }, skill]) => (offer.status === 'ACTIVE' ? [skill] : [])),
        ),
      ],
    ],
  ),
  bareRoute(
    {
      path: '/catalog/{id}/.well-known/agent-skills/index.json',
      operationId: 'getSkillIndex',
      summary: "One open skill, so that its page's address installs it alone.",
    },
    skillsIndexSchema,
    (catalog) => [...openSkills(catalog)].map(([{ id }, skill]) => [{ id }, skillsIndex([skill])]),
  ),
];
