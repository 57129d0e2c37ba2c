import { Hono } from 'hono';
import { DOWNLOAD_ROUTES } from './downloads/download-routes.ts';
import { failure, notFound } from './failures.ts';
import type { FunctionRoute } from './function-route.ts';
import { healthRoute } from './health/health-route.ts';
import { searchRoute } from './search/search-route.ts';
import type { Services } from './services.ts';

export const FUNCTION_ROUTES: readonly FunctionRoute[] = [searchRoute, ...DOWNLOAD_ROUTES, healthRoute];

/** The functions, under the path of the site's address, which is empty or begins with a slash. */
export function createApp(services: Services, basePath: string): Hono {
  const app = new Hono({ strict: false });
  app.use(async (context, next) => {
    await next();
    context.header('X-Content-Type-Options', 'nosniff');
  });
  for (const { spec, handler } of FUNCTION_ROUTES) {
    app.on(spec.method, basePath + spec.path.replace(/\{(\w+)\}/g, ':$1'), handler(services));
  }
  app.onError((error, context) => failure(error, context, basePath, services.onFault));
  app.notFound((context) => failure(notFound(), context, basePath, services.onFault));
  return app;
}
