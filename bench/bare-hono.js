// The search's baseline: one route that answers with as many bytes as its argument says.
import { serve } from '@hono/node-server';
import { Hono } from 'hono';

const body = Buffer.alloc(Number(process.argv[2]), ' ');
const app = new Hono().get('/v1/listings', (context) =>
  context.body(body, 200, { 'Content-Type': 'application/json' }),
);
serve({ fetch: app.fetch, hostname: '127.0.0.1', port: 0 }, ({ port }) =>
  console.log(`Ready at http://127.0.0.1:${port}`),
);
