import { type Context, Hono } from 'hono';
import { PacketryError } from '../../../registry/base/errors.ts';
import { newId } from '../ids.ts';
import { logFault } from '../log.ts';
import { failure, notFound } from './failures.ts';
import type { FunctionRoute, Host } from './function-route.ts';

function patternOf(path: string): RegExp {
  return new RegExp(`^${path.replaceAll('.', '\\.').replace(/\{\w+\}/g, '[^/]+')}/?$`);
}

/** Serves routes, with their log and their failures, under the path of the site's address, which is empty or begins with a slash. */
export function appOf<Deps>(routes: readonly FunctionRoute<Deps>[], host: Host<Deps>, basePath: string): Hono {
  const app = new Hono({ strict: false });
  app.use((context, next) => {
    context.set('requestId', newId('req'));
    context.set('fetchOwn', async (path, init) => app.request(basePath + path, init, context.env));
    // Before the answer is made, since a header that is added afterwards has it copied.
    context.header('X-Request-Id', context.get('requestId'));
    context.header('X-Content-Type-Options', 'nosniff');
    if (host.isSandbox) context.header('Packetry-Payments', 'sandbox');
    return next();
  });

  for (const { spec, handler } of routes) {
    const method = spec.method.toUpperCase();
    app.on(
      method,
      basePath + spec.path.replace(/\{(\w+)\}/g, ':$1'),
      async (context, next) => {
        const began = performance.now();
        await next();
        // The route's pattern, since a path or a query may hold a secret.
        host.log({
          level: 'info',
          event: 'request',
          request_id: context.get('requestId'),
          method,
          route: spec.path,
          status: context.res.status,
          org_id: context.get('orgId'),
          ms: Math.round(performance.now() - began),
        });
      },
      handler(host),
    );
  }

  const refuse = (error: unknown, context: Context): Response =>
    failure(error, context, basePath, (fault) =>
      logFault(host.log, 'request_failed', fault, { request_id: context.get('requestId') }),
    );
  app.onError(refuse);
  app.notFound((context) => {
    const allowed = routes
      .filter(({ spec }) => patternOf(basePath + spec.path).test(context.req.path))
      .map(({ spec }) => spec.method.toUpperCase());
    if (allowed.length === 0) return refuse(notFound(), context);
    context.header('Allow', allowed.join(', '));
    return refuse(
      new PacketryError(
        'METHOD_NOT_ALLOWED',
        `This route does not take ${context.req.method}.`,
        `Use ${allowed.join(' or ')}.`,
      ),
      context,
    );
  });
  return app;
}
