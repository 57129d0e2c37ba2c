/** The words of accounts and purchases, which the functions and the site's pages share. */

export const ORGANIZATION_TYPES = ['BUYER', 'SELLER', 'BOTH'] as const;

export const ACCOUNT_STATUSES = ['PENDING_VERIFICATION', 'ACTIVE', 'SUSPENDED'] as const;

export const SCOPES = ['read', 'purchase', 'download', 'sell'] as const;
export type Scope = (typeof SCOPES)[number];

export const PURCHASE_STATUSES = [
  'PENDING_CONSENT',
  'PENDING',
  'COMPLETED',
  'DECLINED',
  'CANCELED',
  'FAILED',
  'REFUNDED',
  'DISPUTED',
] as const;
export type PurchaseStatus = (typeof PURCHASE_STATUSES)[number];

export const PAYMENT_METHODS = ['card', 'wallet', 'x402'] as const;
export type PaymentMethod = (typeof PAYMENT_METHODS)[number];

export const APPROVAL_STATUSES = ['PENDING', 'APPROVED', 'DECLINED', 'USED', 'EXPIRED'] as const;

export const TOP_UP_STATUSES = ['PENDING', 'COMPLETED', 'CANCELED', 'FAILED'] as const;
export const TOP_UP_CENTS = { least: 500, most: 50_000 } as const;

export const WALLET_TRANSACTION_TYPES = ['top_up', 'auto_top_up', 'purchase', 'refund', 'top_up_adjustment'] as const;

export const EVENT_TYPES = [
  'purchase.created',
  'purchase.completed',
  'purchase.refunded',
  'agent.budget_exceeded',
  'release.published',
] as const;
export type EventType = (typeof EVENT_TYPES)[number];

export const UPLOAD_STATUSES = ['OPEN', 'FINALIZING', 'FINALIZED', 'DISCARDED'] as const;

export const SUBMISSION_STATUSES = [
  'SUBMITTING',
  'PENDING_REVIEW',
  'CHANGES_REQUESTED',
  'MERGED',
  'RELEASED',
  'CLOSED',
  'SUPERSEDED',
] as const;

export const PERIOD_DAYS = { '7d': 7, '30d': 30, '90d': 90 } as const;

export const PASSWORD_LENGTH = { least: 8, most: 256 } as const;
