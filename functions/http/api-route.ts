import type { RouteConfig } from '@hono/zod-openapi';
import type { Context } from 'hono';
import * as z from 'zod';
import { successSchema } from '../../registry/api/envelope.ts';
import { API_STATUSES, type ApiErrorCode } from '../../registry/errors.ts';
import { type Access, admit, type Caller, refusalsOf } from '../accounts/access.ts';
import { authenticate } from '../accounts/authenticate.ts';
import { type Market, type Services, withOneCatalog } from '../services.ts';
import { notFound } from './failures.ts';
import { type FunctionRoute, failureResponse, jsonResponse } from './function-route.ts';
import { readInput } from './input.ts';

interface ApiRequest<Input> {
  market: Market;
  input: Input;
  /** The path's parameter, if it has one. */
  id: string;
  /** What a limit on strangers is counted by. */
  address: string;
  /** For a success other than 200. */
  setStatus(status: 201): void;
}

interface Definition<Input extends z.ZodObject, Data extends z.ZodType, Extra> {
  method: 'get' | 'post' | 'patch' | 'delete';
  path: string;
  operationId: string;
  summary: string;
  /** The query of a GET or DELETE, or else the body. */
  input: Input;
  data: Data;
  /** By status. The default is a 200 that the summary describes. */
  successes?: Partial<Record<200 | 201, string>>;
  /** Besides those that follow from its input and access. */
  failures?: readonly ApiErrorCode[];
  handle(request: ApiRequest<z.output<Input>> & Extra): Promise<z.input<Data>>;
}

type AnyDefinition = Omit<Definition<z.ZodObject, z.ZodType, unknown>, 'handle'>;

const parameterOf = ({ path }: AnyDefinition): string | undefined => /\{(\w+)\}/.exec(path)?.[1];
const sourceOf = ({ method }: AnyDefinition): 'query' | 'body' =>
  method === 'get' || method === 'delete' ? 'query' : 'body';

function specOf(definition: AnyDefinition, refusals: readonly ApiErrorCode[]): RouteConfig {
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

function handlerOf<Input extends z.ZodObject, Data extends z.ZodType, Extra>(
  definition: Definition<Input, Data, Extra>,
  identify: (market: Market, context: Context) => Promise<Extra>,
): FunctionRoute['handler'] {
  const parameter = parameterOf(definition);
  return (services: Services) => async (context) => {
    context.header('Cache-Control', 'no-store');
    const market = withOneCatalog(await services.market());
    const extra = await identify(market, context);
    const id = (parameter && context.req.param(parameter)) ?? '';
    if (!/^[\w -]{0,200}$/.test(id)) throw notFound();
    const data: unknown = await definition.handle({
      market,
      input: await readInput(context, definition.input, sourceOf(definition)),
      id,
      address: services.addressOf(context.req.raw, context.env),
      setStatus: (status) => context.status(status),
      ...extra,
    });
    return context.json({ ok: true, data });
  };
}

/** A route that needs the database, and no login. */
export function publicRoute<Input extends z.ZodObject, Data extends z.ZodType>(
  definition: Definition<Input, Data, object>,
): FunctionRoute {
  return { spec: specOf(definition, []), handler: handlerOf(definition, async () => ({})) };
}

/** A route whose handler runs only for a caller that `access` admits. */
export function accountRoute<Input extends z.ZodObject, Data extends z.ZodType>(
  definition: Definition<Input, Data, { caller: Caller }> & { access: Access },
): FunctionRoute {
  const { needs } = definition.access;
  const security: RouteConfig['security'] =
    needs === 'login' ? [{ login: [] }] : [{ login: [] }, { token: needs === 'any' ? [] : [needs] }];
  return {
    spec: { ...specOf(definition, refusalsOf(definition.access)), security },
    handler: handlerOf(definition, async (market, context) => {
      const caller = await authenticate(market, context.req.header('Authorization'));
      context.set('orgId', caller.org.id);
      admit(caller, definition.access);
      return { caller };
    }),
  };
}
