import * as z from 'zod';
import { messageOf, PacketryError } from '../../../registry/base/errors.ts';
import { MINUTE } from '../../platform/time.ts';
import type { X402Transfer } from '../schema/payments.ts';
import { usdcUnits, type X402Settings } from './x402-settings.ts';

/** The Keccak-256 of `AuthorizationUsed(address,bytes32)`, and of `Transfer(address,address,uint256)`. */
const AUTHORIZATION_USED = '0x98de503528ee59b575ef0c0a2576a82497bfc029a5685b209e9ec333479b10a5';
const TRANSFER = '0xddf252ad1be2c89b69c2b068fc378daa952ba7f163c4a11628f55a4df523b3ef';

/** Public nodes refuse to search many blocks at once. */
const BLOCKS_AT_ONCE = 500;
/** Our clock and the chain's may differ. */
const EARLIER_SECONDS = 10 * MINUTE;
/** One node behind an address may lag behind another. */
const LATER_SECONDS = MINUTE;

const quantity = z.string().transform(Number);
const blockSchema = z.object({ number: quantity, timestamp: quantity });
const logSchema = z.object({
  address: z.string().toLowerCase(),
  topics: z.array(z.string().toLowerCase()),
  data: z.string(),
  transactionHash: z.string(),
});
type Block = z.infer<typeof blockSchema>;
type Log = z.infer<typeof logSchema>;

const hex = (value: number): string => `0x${value.toString(16)}`;
const word = (value: string): string => `0x${value.slice(2).toLowerCase().padStart(64, '0')}`;

async function callNode<Result>(
  { rpcUrl }: X402Settings,
  method: string,
  params: unknown[],
  result: z.ZodType<Result>,
): Promise<Result> {
  try {
    const response = await fetch(rpcUrl, {
      method: 'POST',
      headers: { 'Content-Type': 'application/json' },
      body: JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
      signal: AbortSignal.timeout(5000),
    });
    const answer = z.object({ result }).safeParse(await response.json());
    if (answer.success) return answer.data.result;
    throw new Error(`it answered ${response.status} with no result`);
  } catch (error) {
    const message = `The chain's node did not answer ${method}: ${messageOf(error)}.`;
    throw new PacketryError('X402_FAILED', message, 'Check PACKETRY_X402_RPC_URL.');
  }
}

function block(x402: X402Settings, number: number | 'latest'): Promise<Block> {
  return callNode(x402, 'eth_getBlockByNumber', [number === 'latest' ? number : hex(number), false], blockSchema);
}

/** Otherwise another chain's silence would pass for proof that nothing was paid. */
export async function requireRightChain(x402: X402Settings): Promise<void> {
  if (`eip155:${await callNode(x402, 'eth_chainId', [], quantity)}` === x402.network.id) return;
  const message = `The node in PACKETRY_X402_RPC_URL is not one of ${x402.network.name}.`;
  throw new PacketryError('X402_FAILED', message, 'Name one that is.');
}

/** A block from shortly before a time, found by stepping back ever further and then halving the gap. */
async function blockBefore(x402: X402Settings, seconds: number, latest: number): Promise<number> {
  const isLater = async (number: number): Promise<boolean> => (await block(x402, number)).timestamp > seconds;
  let low = Math.max(0, latest - BLOCKS_AT_ONCE);
  let high = latest;
  while (low > 0 && (await isLater(low))) {
    const step = 2 * (high - low);
    high = low;
    low = Math.max(0, low - step);
  }
  while (high - low > BLOCKS_AT_ONCE) {
    const middle = Math.floor((low + high) / 2);
    if (await isLater(middle)) high = middle;
    else low = middle;
  }
  return low;
}

/** A payer can spend the same nonce on a transfer to itself. USDC logs the transfer straight after the nonce's use. */
async function paidUs(x402: X402Settings, use: Log, { payer, payTo }: X402Transfer, cents: number): Promise<boolean> {
  const receipt = z.object({ logs: z.array(logSchema) });
  const { logs } = await callNode(x402, 'eth_getTransactionReceipt', [use.transactionHash], receipt);
  const own = logs.filter(({ address }) => address === use.address);
  const next = own[own.findIndex(({ topics }) => topics.join() === use.topics.join()) + 1];
  return next?.topics.join() === [TRANSFER, word(payer), word(payTo)].join() && BigInt(next.data) === usdcUnits(cents);
}

/** What the chain says of a transfer: that it was made, that it never can be, or that it still may. */
export async function findOnChain(
  x402: X402Settings,
  transfer: X402Transfer,
  cents: number,
): Promise<{ transaction: string } | 'unpaid' | 'unknown'> {
  const [latest] = await Promise.all([block(x402, 'latest'), requireRightChain(x402)]);
  const end = transfer.validBefore.getTime() / 1000 + LATER_SECONDS;
  const topics = [AUTHORIZATION_USED, word(transfer.payer), transfer.nonce];
  let from = await blockBefore(x402, transfer.createdAt.getTime() / 1000 - EARLIER_SECONDS, latest.number);
  for (; from <= latest.number; from += BLOCKS_AT_ONCE) {
    const to = Math.min(latest.number, from + BLOCKS_AT_ONCE - 1);
    const filter = { address: x402.network.asset, topics, fromBlock: hex(from), toBlock: hex(to) };
    const [use] = await callNode(x402, 'eth_getLogs', [filter], z.array(logSchema));
    if (use) return (await paidUs(x402, use, transfer, cents)) ? { transaction: use.transactionHash } : 'unpaid';
    if ((to === latest.number ? latest : await block(x402, to)).timestamp > end) return 'unpaid';
  }
  return 'unknown';
}
