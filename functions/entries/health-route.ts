import { once } from 'node:events';
import * as z from 'zod';
import { successSchema } from '../../registry/base/envelope.ts';
import { type FunctionRoute, jsonResponse } from '../platform/http/function-route.ts';
import type { Services } from '../platform/services.ts';

const PATIENCE_MS = 5000;

const healthSchema = z.object({
  status: z.literal('ok'),
  ledger_length: z.int(),
  sandbox: z.boolean().describe('True if payments are only pretended.'),
});
type Health = z.infer<typeof healthSchema>;

async function ledgerLength({ catalog }: Services): Promise<number> {
  return (await catalog()).ledger.length;
}

async function tooSlow(): Promise<never> {
  await once(AbortSignal.timeout(PATIENCE_MS), 'abort');
  throw new Error(`The database or the store did not answer within ${PATIENCE_MS} ms.`);
}

export const healthRoute: FunctionRoute = {
  spec: {
    method: 'get',
    path: '/health',
    operationId: 'getHealth',
    summary: 'Whether the functions can reach the database and the store.',
    responses: { 200: jsonResponse('They can.', successSchema(healthSchema)) },
  },
  handler: (services) => async (context) => {
    context.header('Cache-Control', 'no-store');
    // One after the other, so that a failure leaves no migration running in a process that Lambda then freezes.
    const checks = services
      .market()
      .then(({ db }) => db.execute('select 1'))
      .then(() => ledgerLength(services));
    const ledger_length = await Promise.race([checks, tooSlow()]);
    return context.json({
      ok: true,
      data: { status: 'ok', ledger_length, sandbox: services.isSandbox } satisfies Health,
    });
  },
};
