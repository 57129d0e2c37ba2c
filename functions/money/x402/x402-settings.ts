import { address, badSetting, checked } from '../../../registry/base/environment.ts';

/** `id` is version 2's name for it, and `name` version 1's. `domain` is what USDC signs under there. */
const NETWORKS = {
  live: {
    name: 'base',
    id: 'eip155:8453',
    asset: '0x833589fCD6eDb6E08f4c7C32D4f71b54bdA02913',
    domain: { name: 'USD Coin', version: '2' },
    rpcUrl: 'https://mainnet.base.org',
  },
  test: {
    name: 'base-sepolia',
    id: 'eip155:84532',
    asset: '0x036CbD53842c5426634e7929541eC2318f3dCF7e',
    domain: { name: 'USDC', version: '2' },
    rpcUrl: 'https://sepolia.base.org',
  },
} as const;

/** Where payments in USDC go, and who settles them. */
export interface X402Settings {
  facilitatorUrl: string;
  payTo: string;
  network: (typeof NETWORKS)[keyof typeof NETWORKS];
  /** Asked only when the facilitator has not said that a payment was made. */
  rpcUrl: string;
}

/** USDC has six decimals, and is taken at one dollar. */
export function usdcUnits(cents: number): bigint {
  return BigInt(cents) * 10_000n;
}

/** Whoever can change these answers on the way can have any packet. */
const TRUSTED = /^(https:\/\/|http:\/\/(127\.0\.0\.1|localhost|\[::1\])(:\d+)?(\/|$))/;

/** The network follows Stripe's mode, so that test USDC never earns a seller real dollars, nor real USDC pretended ones. */
export function readX402(env: NodeJS.ProcessEnv, isLive: boolean): X402Settings | undefined {
  const facilitatorUrl = address(env, 'PACKETRY_X402_FACILITATOR_URL', TRUSTED, 'https://facilitator.example.com');
  const rpcUrl = address(env, 'PACKETRY_X402_RPC_URL', TRUSTED, 'https://node.example.com');
  const payTo = checked(
    env,
    'PACKETRY_X402_PAY_TO',
    /^0x(?!0{40})[\da-fA-F]{40}$/,
    'Write 0x and its 40 hexadecimal digits.',
  );
  if (!facilitatorUrl && !payTo && !rpcUrl) return undefined;
  if (!facilitatorUrl || !payTo)
    throw badSetting(
      'x402 is only partly set up.',
      'Set both PACKETRY_X402_FACILITATOR_URL and PACKETRY_X402_PAY_TO, or none of its settings.',
    );
  const network = NETWORKS[isLive ? 'live' : 'test'];
  return { facilitatorUrl, payTo, network, rpcUrl: rpcUrl ?? network.rpcUrl };
}
