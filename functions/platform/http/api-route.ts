import type { RouteConfig } from '@hono/zod-openapi';
import type { Context } from 'hono';
import * as z from 'zod';
import { successSchema } from '../../../registry/base/envelope.ts';
import { API_STATUSES, type ApiErrorCode } from '../../../registry/base/errors.ts';
import { type Access, admit, type Caller, refusalsOf } from '../../identity/callers/access.ts';
import { authenticate } from '../../identity/callers/authenticate.ts';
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
  setStatus(status: 201 | 202): void;
  header(name: string): string | undefined;
  setHeader(name: string, value: string): void;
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
  successes?: Partial<Record<200 | 201 | 202, string>>;
  /** In bytes, if the usual limit is too low. */
  largestBody?: number;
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
  answer = (context: Context, data: z.input<Data>): Response => context.json<object>({ ok: true, data }),
): FunctionRoute['handler'] {
  const parameter = parameterOf(definition);
  return (services: Services) => async (context) => {
    context.header('Cache-Control', 'no-store');
    const market = withOneCatalog(await services.market());
    const extra = await identify(market, context);
    const id = (parameter && context.req.param(parameter)) ?? '';
    if (!/^[\w -]{0,200}$/.test(id)) throw notFound();
    const data = await definition.handle({
      market,
      input: await readInput(context, definition.input, sourceOf(definition), definition.largestBody),
      id,
      address: services.addressOf(context.req.raw, context.env),
      setStatus: (status) => context.status(status),
      header: (name) => context.req.header(name),
      setHeader: (name, value) => context.header(name, value),
      ...extra,
    });
    return answer(context, data);
  };
}

/** A route that needs the database, and no login. */
export function publicRoute<Input extends z.ZodObject, Data extends z.ZodType>(
  definition: Definition<Input, Data, object>,
): FunctionRoute {
  return { spec: specOf(definition, []), handler: handlerOf(definition, async () => ({})) };
}

export async function admittedCaller(market: Market, context: Context, access: Access): Promise<Caller> {
  const caller = await authenticate(market, context.req.header('Authorization'));
  context.set('orgId', caller.org.id);
  admit(caller, access);
  return caller;
}

type AccountDefinition<Input extends z.ZodObject, Data extends z.ZodType> = Definition<
  Input,
  Data,
  { caller: Caller }
> & { access: Access };

/** A route whose handler runs only for a caller that `access` admits. */
export function accountRoute<Input extends z.ZodObject, Data extends z.ZodType>(
  definition: AccountDefinition<Input, Data>,
  answer?: (context: Context, data: z.input<Data>) => Response,
): FunctionRoute {
  const { access } = definition;
  const security: RouteConfig['security'] =
    access.needs === 'login'
      ? [{ login: [] }]
      : [{ login: [] }, { token: access.needs === 'any' ? [] : [access.needs] }];
  return {
    spec: { ...specOf(definition, refusalsOf(access)), security },
    handler: handlerOf(
      definition,
      async (market, context) => ({ caller: await admittedCaller(market, context, access) }),
      answer,
    ),
  };
}

const fileSchema = z.object({ text: z.string(), disposition: z.string() });

/** The same for a file to save, which has no envelope. */
export function accountFile<Input extends z.ZodObject>(
  definition: Omit<AccountDefinition<Input, typeof fileSchema>, 'data'> & { mediaType: string },
): FunctionRoute {
  const { mediaType, summary } = definition;
  const { spec, handler } = accountRoute({ ...definition, data: fileSchema }, (context, { text, disposition }) =>
    context.body(text, 200, { 'Content-Type': `${mediaType}; charset=utf-8`, 'Content-Disposition': disposition }),
  );
  const success = { description: summary, content: { [mediaType]: { schema: z.string() } } };
  return { spec: { ...spec, responses: { ...spec.responses, 200: success } }, handler };
}
