import type { Hono } from 'hono';
import { appOf } from '../platform/http/app-of.ts';
import type { Services } from '../platform/services.ts';
import { functionRoutes } from './features.ts';
import { serveOrientation } from './orientation.ts';

/** All of the functions. */
export function createApp(services: Services, basePath: string): Hono {
  const routes = functionRoutes(services.isSandbox).flatMap((group) => group.routes);
  const app = appOf(routes, services, basePath);
  serveOrientation(app, services, basePath);
  return app;
}
