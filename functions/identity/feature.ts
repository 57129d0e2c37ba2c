import { lte } from 'drizzle-orm';
import type { DatabaseDeps } from '../platform/database/database.ts';
import type { Feature } from '../platform/features/feature.ts';
import type { Job } from '../platform/jobs/job.ts';
import type { AccountDeps } from './accounts/account.ts';
import { ACCOUNT_ROUTES } from './accounts/account-routes.ts';
import { deleteAccountRoute } from './accounts/delete-account.ts';
import { EMAIL_ROUTES } from './accounts/email-routes.ts';
import { RECOVERY_ROUTES } from './accounts/recovery-routes.ts';
import { deviceCodes, emailTokens } from './schema/accounts.ts';
import { DEVICE_ROUTES } from './tokens/device-routes.ts';
import { TOKEN_ROUTES } from './tokens/token-routes.ts';

const clearExpiredCodes: Job<DatabaseDeps> = {
  name: 'clear_expired_codes',
  stage: 'follow-up',
  async run({ db, clock }) {
    await db.delete(emailTokens).where(lte(emailTokens.expiresAt, clock()));
    await db.delete(deviceCodes).where(lte(deviceCodes.expiresAt, clock()));
  },
};

/** Organizations, their users, logins and API tokens. */
export const IDENTITY: Feature<AccountDeps> = {
  routes: () => ({
    Accounts: [...ACCOUNT_ROUTES, ...EMAIL_ROUTES, ...RECOVERY_ROUTES, deleteAccountRoute],
    Tokens: [...TOKEN_ROUTES, ...DEVICE_ROUTES],
  }),
  jobs: [clearExpiredCodes],
};
