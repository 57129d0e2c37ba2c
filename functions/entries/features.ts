import { APPROVAL_ROUTES } from '../buying/approvals/approval-routes.ts';
import { ENTITLEMENT_ROUTES } from '../buying/entitlements/entitlement-routes.ts';
import { NPM_ROUTES } from '../buying/entitlements/npm-routes.ts';
import { PURCHASE_ROUTES } from '../buying/orders/purchase-routes.ts';
import { POLICY_ROUTES } from '../buying/policies/policy-routes.ts';
import { ACCOUNT_ROUTES } from '../identity/accounts/account-routes.ts';
import { deleteAccountRoute } from '../identity/accounts/delete-account.ts';
import { EMAIL_ROUTES } from '../identity/accounts/email-routes.ts';
import { RECOVERY_ROUTES } from '../identity/accounts/recovery-routes.ts';
import { DEVICE_ROUTES } from '../identity/tokens/device-routes.ts';
import { TOKEN_ROUTES } from '../identity/tokens/token-routes.ts';
import { DOWNLOAD_ROUTES } from '../listings/download-routes.ts';
import { searchRoute } from '../listings/search-route.ts';
import { SANDBOX_ROUTES } from '../money/payments/sandbox-routes.ts';
import { publishableKeyRoute, stripeEventRoute } from '../money/routes/processor-routes.ts';
import { WALLET_ROUTES } from '../money/routes/wallet-routes.ts';
import type { FunctionRoute } from '../platform/http/function-route.ts';
import { ANALYTICS_ROUTES } from '../selling/analytics/analytics-routes.ts';
import { CONSENT_ROUTES } from '../selling/sellers/consent-routes.ts';
import { SELLER_ROUTES } from '../selling/sellers/seller-routes.ts';
import { SUBMISSION_ROUTES } from '../selling/submissions/submission-routes.ts';
import { receiveRoute } from '../selling/uploads/receive-route.ts';
import { UPLOAD_ROUTES } from '../selling/uploads/upload-routes.ts';
import { WEBHOOK_ROUTES } from '../webhooks/webhook-routes.ts';
import { healthRoute } from './health-route.ts';
import { mcpRoute } from './mcp/mcp-route.ts';

interface RouteGroup {
  name: string;
  routes: readonly FunctionRoute[];
}

export function functionRoutes(isSandbox: boolean): RouteGroup[] {
  return [
    { name: 'Search and open files', routes: [searchRoute, ...DOWNLOAD_ROUTES, healthRoute] },
    { name: 'Accounts', routes: [...ACCOUNT_ROUTES, ...EMAIL_ROUTES, ...RECOVERY_ROUTES, deleteAccountRoute] },
    { name: 'Tokens', routes: [...TOKEN_ROUTES, ...DEVICE_ROUTES] },
    {
      name: 'Purchases',
      routes: [...PURCHASE_ROUTES, publishableKeyRoute, ...(isSandbox ? SANDBOX_ROUTES : [stripeEventRoute])],
    },
    { name: 'Policies and approvals', routes: [...POLICY_ROUTES, ...APPROVAL_ROUTES] },
    { name: 'Wallet', routes: WALLET_ROUTES },
    { name: 'Webhooks', routes: WEBHOOK_ROUTES },
    { name: 'MCP', routes: [mcpRoute] },
    { name: 'Delivery', routes: [...ENTITLEMENT_ROUTES, ...NPM_ROUTES] },
    { name: 'Submitting', routes: [...UPLOAD_ROUTES, receiveRoute, ...SUBMISSION_ROUTES] },
    { name: 'Selling', routes: [...SELLER_ROUTES, ...CONSENT_ROUTES, ...ANALYTICS_ROUTES] },
  ];
}
