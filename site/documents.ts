import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Participation, Pricing, ScannerSignals, SigningKeys } from '../registry/api/meta-routes.ts';
import type { AgentSurface } from '../registry/api/orientation-routes.ts';
import type { SearchContract } from '../registry/api/search-contract.ts';
import type { SellerStandards } from '../registry/api/seller-standards.ts';
import type { ListingDetail } from '../registry/catalog/listing-detail.ts';
import type { ListingSummary } from '../registry/catalog/listing-summary.ts';
import type { ReleaseDetail, ReleaseSummary } from '../registry/catalog/release-detail.ts';
import type { Capabilities } from '../registry/contract/capabilities.ts';
import type { ApiDocument } from './api-reference.ts';

/** The pages' only source: the public JSON that this same build has just written, so it needs no parsing. */

function pathOf(document: string): string {
  const folder = process.env.PACKETRY_DOCUMENTS;
  if (!folder) throw new Error('The site is built by `packetry build` or `packetry dev`.');
  return join(folder, document);
}

function readData<Data>(path: string): Data {
  return JSON.parse(readFileSync(pathOf(`${path}.json`), 'utf8')).data;
}

let surface: AgentSurface | undefined;

export function agentSurface(): AgentSurface {
  surface ??= readData<AgentSurface>('v1/meta/agent-surface');
  return surface;
}

interface Contracts {
  'seller-standards': SellerStandards;
  'search-contract': SearchContract;
  pricing: Pricing;
  capabilities: Capabilities;
  'scanner-signals': ScannerSignals;
  'signing-keys': SigningKeys;
  'agent-participation': Participation;
}

export function contract<Name extends keyof Contracts>(name: Name): Contracts[Name] {
  return readData(`v1/meta/${name}`);
}

export function openApi(): ApiDocument {
  return JSON.parse(readFileSync(pathOf('openapi.json'), 'utf8'));
}

let index: ListingSummary[] | undefined;

/** The active listings, newest first. */
export function summaries(): ListingSummary[] {
  index ??= readdirSync(pathOf('v1/index')).flatMap(
    (_, page) => readData<{ listings: ListingSummary[] }>(`v1/index/${page + 1}`).listings,
  );
  return index;
}

export function hasListing(id: string): boolean {
  return existsSync(pathOf(`v1/listings/${id}.json`));
}

/** Unlisted and withdrawn listings too, which keep their pages. */
export function listingIds(): string[] {
  const files = readdirSync(pathOf('v1')).includes('listings') ? readdirSync(pathOf('v1/listings')) : [];
  return files.filter((name) => name.endsWith('.json')).map((name) => name.slice(0, -'.json'.length));
}

export function listing(id: string): ListingDetail {
  return readData(`v1/listings/${id}`);
}

export function releases(id: string): ReleaseSummary[] {
  return readData<{ releases: ReleaseSummary[] }>(`v1/listings/${id}/releases`).releases;
}

export function releaseOf(id: string, version: string): ReleaseDetail {
  return readData(`v1/listings/${id}/releases/${version}`);
}
