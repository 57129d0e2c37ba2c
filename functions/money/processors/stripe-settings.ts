import { address, badSetting, checked } from '../../../registry/base/environment.ts';

/** The keys of the registry's Stripe account. */
export interface StripeSettings {
  secretKey: string;
  publishableKey: string;
  /** Stripe signs the platform's events and its connected accounts' with different secrets. */
  webhookSecrets: string[];
  isLive: boolean;
  apiUrl: URL | undefined;
}

/** Reads the STRIPE_ variables. Without them, payments are in the sandbox. */
export function readStripe(env: NodeJS.ProcessEnv): StripeSettings | undefined {
  const secretKey = checked(
    env,
    'STRIPE_SECRET_KEY',
    /^[sr]k_(test|live)_\w+$/,
    'It begins with sk_test_ or sk_live_, or rk_ if it is restricted.',
  );
  const publishableKey = checked(
    env,
    'STRIPE_PUBLISHABLE_KEY',
    /^pk_(test|live)_\w+$/,
    'It begins with pk_test_ or pk_live_.',
  );
  const secrets = checked(
    env,
    'STRIPE_WEBHOOK_SECRET',
    /^whsec_[^\s,]+(\s*,\s*whsec_[^\s,]+)*$/,
    'It begins with whsec_. Put commas between several.',
  );
  if (!secretKey && !publishableKey && !secrets) return undefined;
  if (!secretKey || !publishableKey || !secrets) {
    throw badSetting(
      'Stripe is only partly set up.',
      'Set all of STRIPE_SECRET_KEY, STRIPE_PUBLISHABLE_KEY and STRIPE_WEBHOOK_SECRET, or none.',
    );
  }
  const isLive = secretKey.includes('k_live_');
  if (isLive !== publishableKey.startsWith('pk_live_')) {
    throw badSetting(
      "One of Stripe's keys is for test mode, and the other for live mode.",
      'Take both from the same mode.',
    );
  }
  const apiUrl = address(env, 'STRIPE_API_URL', /^https?:\/\//, 'http://127.0.0.1:12111');
  return {
    secretKey,
    publishableKey,
    webhookSecrets: secrets.split(/\s*,\s*/),
    isLive,
    apiUrl: apiUrl ? new URL(apiUrl) : undefined,
  };
}
