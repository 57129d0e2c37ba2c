import { address, badSetting, checked, flag } from '../../registry/base/environment.ts';
import { GB } from '../../registry/base/limits.ts';
import { readX402, type X402Settings } from '../money/x402/x402-settings.ts';

export interface StripeSettings {
  secretKey: string;
  publishableKey: string;
  /** Stripe signs the platform's events and its connected accounts' with different secrets. */
  webhookSecrets: string[];
  isLive: boolean;
  apiUrl: URL | undefined;
}

/** Whatever is unset has a default that needs no set-up. */
export interface MarketSettings {
  databaseUrl: string | undefined;
  stripe: StripeSettings | undefined;
  x402: X402Settings | undefined;
  smtpUrl: string | undefined;
  mailFrom: string | undefined;
  jwtSecret: string | undefined;
  /** How many proxies that add to X-Forwarded-For stand in front. */
  proxyCount: number;
  allowSandbox: boolean;
  allowGeneratedKeys: boolean;
  /** How much each organization may have uploaded and not yet released. */
  uploadQuotaBytes: number;
}

const SHORTEST_SECRET = 32;

function readStripe(env: NodeJS.ProcessEnv): StripeSettings | undefined {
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

export function readMarketSettings(env: NodeJS.ProcessEnv): MarketSettings {
  const stripe = readStripe(env);
  return {
    databaseUrl: address(env, 'DATABASE_URL', /^postgres(ql)?:\/\//, 'postgres://user:password@host/database'),
    stripe,
    x402: readX402(env, stripe?.isLive ?? false),
    smtpUrl: address(env, 'SMTP_URL', /^smtps?:\/\//, 'smtps://user:password@host'),
    mailFrom: checked(env, 'PACKETRY_MAIL_FROM', /^.*\S@\S.*$/, 'Write an address, or Name <address>.'),
    jwtSecret: checked(
      env,
      'PACKETRY_JWT_SECRET',
      new RegExp(`^.{${SHORTEST_SECRET},}$`, 's'),
      `Give it ${SHORTEST_SECRET} or more characters, as \`openssl rand -hex 32\` does.`,
    ),
    proxyCount: Number(checked(env, 'PACKETRY_PROXY_COUNT', /^\d$/, 'Write a number from 0 to 9.') ?? 0),
    allowSandbox: flag(env, 'PACKETRY_ALLOW_SANDBOX') ?? false,
    allowGeneratedKeys: flag(env, 'PACKETRY_ALLOW_GENERATED_KEYS') ?? false,
    uploadQuotaBytes:
      GB *
      Number(checked(env, 'PACKETRY_UPLOAD_QUOTA_GB', /^\d{1,6}(\.\d{1,9})?$/, 'Write a number, such as 50.') ?? 50),
  };
}

/** For a set-up that other machines can reach. `why` says how we know that they can. */
export function refuseUnsafeDefaults(settings: MarketSettings, why: string): void {
  const faults = [
    !settings.stripe &&
      !settings.allowSandbox && {
        fault: 'The payment sandbox would give every paid packet away.',
        fix: "Set Stripe's keys, or PACKETRY_ALLOW_SANDBOX=true.",
      },
    !settings.jwtSecret &&
      !settings.allowGeneratedKeys && {
        fault: 'Logins would be signed with a generated key, which anyone with a copy of the database could use.',
        fix: 'Set PACKETRY_JWT_SECRET, or PACKETRY_ALLOW_GENERATED_KEYS=true.',
      },
  ].filter((found) => found !== false);
  if (faults.length === 0) return;
  throw badSetting(
    [`Other machines can reach this registry, since ${why}.`, ...faults.map(({ fault }) => fault)].join('\n'),
    faults.map(({ fix }) => fix).join(' '),
  );
}
