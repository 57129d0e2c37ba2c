import { ACCOUNT_ROUTES } from './accounts/account-routes.ts';
import { deleteAccountRoute } from './accounts/delete-account.ts';
import { EMAIL_ROUTES } from './accounts/email-routes.ts';
import { RECOVERY_ROUTES } from './accounts/recovery-routes.ts';
import { ANALYTICS_ROUTES } from './analytics/analytics-routes.ts';
import { APPROVAL_ROUTES } from './approvals/approval-routes.ts';
import { DOWNLOAD_ROUTES } from './downloads/download-routes.ts';
import { ENTITLEMENT_ROUTES } from './entitlements/entitlement-routes.ts';
import { NPM_ROUTES } from './entitlements/npm-routes.ts';
import { healthRoute } from './health/health-route.ts';
import type { FunctionRoute } from './http/function-route.ts';
import { mcpRoute } from './mcp/mcp-route.ts';
import { publishableKeyRoute, stripeEventRoute } from './payments/payment-routes.ts';
import { SANDBOX_ROUTES } from './payments/sandbox-routes.ts';
import { POLICY_ROUTES } from './policies/policy-routes.ts';
import { PURCHASE_ROUTES } from './purchases/purchase-routes.ts';
import { searchRoute } from './search/search-route.ts';
import { CONSENT_ROUTES } from './sellers/consent-routes.ts';
import { SELLER_ROUTES } from './sellers/seller-routes.ts';
import { SUBMISSION_ROUTES } from './submissions/submission-routes.ts';
import { DEVICE_ROUTES } from './tokens/device-routes.ts';
import { TOKEN_ROUTES } from './tokens/token-routes.ts';
import { receiveRoute } from './uploads/receive-route.ts';
import { UPLOAD_ROUTES } from './uploads/upload-routes.ts';
import { WALLET_ROUTES } from './wallet/wallet-routes.ts';
import { WEBHOOK_ROUTES } from './webhooks/webhook-routes.ts';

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
