import { eq } from 'drizzle-orm';
import type { SessionDeps } from '../identity/callers/authenticate.ts';
import { accountDeleted, passwordReset } from '../identity/organizations/account-events.ts';
import type { CatalogDeps } from '../listings/require-listing.ts';
import type { BareTransaction } from '../platform/events/transaction.ts';
import type { Feature } from '../platform/features/feature.ts';
import { announceExcess, announcePurchase, announceReleases } from './announce.ts';
import { deliverWebhooks, type WebhookDeps } from './deliver-webhooks.ts';
import { webhooks } from './schema/webhooks.ts';
import { WEBHOOK_ROUTES } from './webhook-routes.ts';

async function deleteWebhooks({ db }: BareTransaction, { orgId }: { orgId: string }): Promise<void> {
  await db.delete(webhooks).where(eq(webhooks.orgId, orgId));
}

/** Events that are posted to an organization's own addresses. */
export const WEBHOOKS: Feature<WebhookDeps & CatalogDeps & SessionDeps> = {
  routes: () => ({ Webhooks: WEBHOOK_ROUTES }),
  jobs: [announceReleases, deliverWebhooks],
  listeners: [
    announcePurchase,
    announceExcess,
    accountDeleted.listener(deleteWebhooks),
    passwordReset.listener(deleteWebhooks),
  ],
};
