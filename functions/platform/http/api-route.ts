import type { RouteConfig } from '@hono/zod-openapi';
import type { Context } from 'hono';
import * as z from 'zod';
import { successSchema } from '../../../registry/base/envelope.ts';
import { API_STATUSES, type ApiErrorCode } from '../../../registry/base/errors.ts';
import { notFound } from './failures.ts';
import { type FunctionRoute, failureResponse, jsonResponse } from './function-route.ts';
import { readInput } from './input.ts';

interface ApiRequest<Input> {
  input: Input;
  /** The path's parameter, if it has one. */
  id: string;
  /** What a limit on strangers is counted by. */
  address: string;
  /** For a success other than 200. */
  setStatus(status: 201 | 202): void;
  header(name: string): string | undefined;
  setHeader(name: string, value: string): void;
}

/** A route that answers in the envelope. The type of its handler's second parameter says what it depends on. */
export interface RouteDefinition<Input extends z.ZodObject, Data extends z.ZodType, Extra, Deps> {
  method: 'get' | 'post' | 'patch' | 'delete';
  path: string;
  operationId: string;
  summary: string;
  /** The query of a GET or DELETE, or else the body. */
  input: Input;
  data: Data;
  /** By status. The default is a 200 that the summary describes. */
  successes?: Partial<Record<200 | 201 | 202, string>>;
  /** In bytes, if the usual limit is too low. */
  largestBody?: number;
  /** Besides those that follow from its input and access. */
  failures?: readonly ApiErrorCode[];
  handle(request: ApiRequest<z.output<Input>> & Extra, deps: Deps): Promise<z.input<Data>>;
}

type AnyDefinition = Omit<RouteDefinition<z.ZodObject, z.ZodType, unknown, unknown>, 'handle'>;

const parameterOf = ({ path }: AnyDefinition): string | undefined => /\{(\w+)\}/.exec(path)?.[1];
const sourceOf = ({ method }: AnyDefinition): 'query' | 'body' =>
  method === 'get' || method === 'delete' ? 'query' : 'body';

/** A route's OpenAPI description. `refusals` are the codes with which a caller may be turned away first. */
export function specOf(definition: AnyDefinition, refusals: readonly ApiErrorCode[]): RouteConfig {
  const { method, path, operationId, summary, input, data, successes = { 200: summary }, failures = [] } = definition;
  const parameter = parameterOf(definition);
  const hasBody = sourceOf(definition) === 'body';
  const codes = new Set<ApiErrorCode>(['VALIDATION_ERROR', ...refusals, ...failures]);
  if (parameter) codes.add('NOT_FOUND');
  if (hasBody) codes.add('BODY_TOO_LARGE');
  const responses: RouteConfig['responses'] = {};
  for (const [status, description] of Object.entries(successes))
    responses[status] = jsonResponse(description, successSchema(data));
  for (const status of new Set([...codes].map((code) => API_STATUSES[code])))
    responses[status] = failureResponse([...codes].filter((code) => API_STATUSES[code] === status).join(', '));
  if (responses[429])
    responses[429] = { ...responses[429], headers: z.object({ 'Retry-After': z.int().describe('In seconds.') }) };
  const body = { required: !input.safeParse({}).success, content: { 'application/json': { schema: input } } };
  return {
    method,
    path,
    operationId,
    summary,
    responses,
    request: {
      ...(parameter && { params: z.object({ [parameter]: z.string() }) }),
      ...(Object.keys(input.shape).length > 0 && (hasBody ? { body } : { query: input })),
    },
  };
}

/** A route's handler. `identify` runs before the input is read, and what it gives is added to the request. */
export function handlerOf<Input extends z.ZodObject, Data extends z.ZodType, Extra, Deps>(
  definition: RouteDefinition<Input, Data, Extra, Deps>,
  identify: (deps: Deps, context: Context) => Promise<Extra>,
  answer = (context: Context, data: z.input<Data>): Response => context.json<object>({ ok: true, data }),
): FunctionRoute<Deps>['handler'] {
  const parameter = parameterOf(definition);
  return (host) => async (context) => {
    context.header('Cache-Control', 'no-store');
    const deps = await host.deps();
    const extra = await identify(deps, context);
    const id = (parameter && context.req.param(parameter)) ?? '';
    if (!/^[\w -]{0,200}$/.test(id)) throw notFound();
    const request: ApiRequest<z.output<Input>> = {
      input: await readInput(context, definition.input, sourceOf(definition), definition.largestBody),
      id,
      address: host.addressOf(context.req.raw, context.env),
      setStatus: (status) => context.status(status),
      header: (name) => context.req.header(name),
      setHeader: (name, value) => context.header(name, value),
    };
    return answer(context, await definition.handle({ ...request, ...extra }, deps));
  };
}

/** A route that needs the database, and no login. */
export function publicRoute<Input extends z.ZodObject, Data extends z.ZodType, Deps>(
  definition: RouteDefinition<Input, Data, object, Deps>,
): FunctionRoute<Deps> {
  return { spec: specOf(definition, []), handler: handlerOf(definition, async () => ({})) };
}
