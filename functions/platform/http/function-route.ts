import type { RouteConfig } from '@hono/zod-openapi';
import type { Context } from 'hono';
import type * as z from 'zod';
import { failureSchema } from '../../../registry/base/envelope.ts';
import type { Services } from '../services.ts';

declare module 'hono' {
  interface ContextVariableMap {
    // For the log.
    requestId: string;
    orgId: string | undefined;
    /** Calls another of the functions as this caller would, without leaving the process. */
    fetchOwn(path: string, init: RequestInit): Promise<Response>;
  }
}

/** A route's description and its handler, together, so that the OpenAPI document lists exactly what is served. */
export interface FunctionRoute {
  spec: RouteConfig;
  handler(services: Services): (context: Context) => Promise<Response>;
}

type ResponseSpec = RouteConfig['responses'][string];

export function jsonResponse(description: string, schema: z.ZodType): ResponseSpec {
  return { description, content: { 'application/json': { schema } } };
}

const namedFailure = failureSchema.meta({ id: 'Failure' });

export function failureResponse(description: string): ResponseSpec {
  return jsonResponse(description, namedFailure);
}
