import * as z from 'zod';
import { successSchema } from '../../registry/api/envelope.ts';
import { type FunctionRoute, jsonResponse } from '../function-route.ts';

export const healthRoute: FunctionRoute = {
  spec: {
    method: 'get',
    path: '/health',
    operationId: 'getHealth',
    summary: 'Whether the functions can read the ledger.',
    responses: {
      200: jsonResponse('They can.', successSchema(z.object({ status: z.literal('ok'), ledger_length: z.int() }))),
    },
  },
  handler: (services) => async (context) =>
    context.json({ ok: true, data: { status: 'ok', ledger_length: (await services.catalog()).log.length } }),
};
