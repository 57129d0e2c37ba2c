import type { Catalog } from '../../registry/catalog/catalog.ts';
import type { BuyingDeps } from '../buying/purchases/purchase.ts';
import type { AccountDeps } from '../identity/accounts/account.ts';
import type { X402Settings } from '../money/x402/x402-settings.ts';
import type { Database } from '../platform/database/database.ts';
import type { Host } from '../platform/http/function-route.ts';
import type { Desks, SubmissionDeps } from '../selling/submissions/submission.ts';
import type { UploadDeps } from '../selling/uploads/upload-session.ts';
import type { WebhookDeps } from '../webhooks/deliver-webhooks.ts';

/** All that the features need together. Only the entries have it, and each feature is typed to see its own part. */
export type AllDeps = AccountDeps & BuyingDeps & UploadDeps & SubmissionDeps & WebhookDeps & Database;

/** What a runtime supplies that needs no database. */
export interface Runtime extends Pick<Host, 'catalog' | 'search' | 'store' | 'clock' | 'log'>, Desks {
  /** Aborted when the server stops. Only a host that has one can go on with work after its request, and Lambda has none. */
  stopping?: AbortSignal;
}

/** The functions as one runtime serves them, with what is turned on. */
export interface Deployment extends Runtime, Host<AllDeps> {
  x402: X402Settings | undefined;
}

/** For one request: however often it needs the catalog or the site's settings, the store is asked once. */
export function withOneCatalog(deps: AllDeps): AllDeps {
  let read: Promise<Catalog> | undefined;
  const catalog = (): Promise<Catalog> => (read ??= deps.catalog());
  return { ...deps, catalog, site: catalog };
}
