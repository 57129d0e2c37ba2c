import { once } from 'node:events';
import * as z from 'zod';
import { successSchema } from '../../registry/base/envelope.ts';
import type { DatabaseDeps } from '../platform/database/database.ts';
import { type FunctionRoute, type Host, jsonResponse } from '../platform/http/function-route.ts';

const PATIENCE_MS = 5000;

const healthSchema = z.object({
  status: z.literal('ok'),
  ledger_length: z.int(),
  sandbox: z.boolean().describe('True if payments are only pretended.'),
});
type Health = z.infer<typeof healthSchema>;

async function ledgerLength({ catalog }: Host): Promise<number> {
  return (await catalog()).ledger.length;
}

async function tooSlow(): Promise<never> {
  await once(AbortSignal.timeout(PATIENCE_MS), 'abort');
  throw new Error(`The database or the store did not answer within ${PATIENCE_MS} ms.`);
}

/** For a load balancer. It reads no listing. */
export const healthRoute: FunctionRoute<DatabaseDeps> = {
  spec: {
    method: 'get',
    path: '/health',
    operationId: 'getHealth',
    summary: 'Whether the functions can reach the database and the store.',
    responses: { 200: jsonResponse('They can.', successSchema(healthSchema)) },
  },
  handler: (host) => async (context) => {
    context.header('Cache-Control', 'no-store');
    // One after the other, so that a failure leaves no migration running in a process that Lambda then freezes.
    const checks = host
      .deps()
      .then(({ db }) => db.execute('select 1'))
      .then(() => ledgerLength(host));
    const ledger_length = await Promise.race([checks, tooSlow()]);
    return context.json({
      ok: true,
      data: { status: 'ok', ledger_length, sandbox: host.isSandbox } satisfies Health,
    });
  },
};
