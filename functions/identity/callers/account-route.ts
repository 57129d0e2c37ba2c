import type { RouteConfig } from '@hono/zod-openapi';
import type { Context } from 'hono';
import * as z from 'zod';
import { handlerOf, type RouteDefinition, specOf } from '../../platform/http/api-route.ts';
import type { FunctionRoute } from '../../platform/http/function-route.ts';
import { type Access, admit, type Caller, refusalsOf } from './access.ts';
import { authenticate, type SessionDeps } from './authenticate.ts';

/** The caller of a request, if `access` admits it. */
export async function admittedCaller(deps: SessionDeps, context: Context, access: Access): Promise<Caller> {
  const caller = await authenticate(deps, context.req.header('Authorization'));
  context.set('orgId', caller.org.id);
  admit(caller, access);
  return caller;
}

interface AccountDefinition<Input extends z.ZodObject, Data extends z.ZodType, Deps>
  extends RouteDefinition<Input, Data, { caller: Caller }, Deps> {
  access: Access;
}

function securityOf({ needs }: Access): RouteConfig['security'] {
  if (needs === 'login') return [{ login: [] }];
  return [{ login: [] }, { token: needs === 'any' ? [] : [needs] }];
}

/** A route whose handler runs only for a caller that `access` admits. */
export function accountRoute<Input extends z.ZodObject, Data extends z.ZodType, Deps>(
  definition: AccountDefinition<Input, Data, Deps>,
  answer?: (context: Context, data: z.input<Data>) => Response,
): FunctionRoute<Deps & SessionDeps> {
  const { access } = definition;
  const identify = async (deps: Deps & SessionDeps, context: Context): Promise<{ caller: Caller }> => ({
    caller: await admittedCaller(deps, context, access),
  });
  return {
    spec: { ...specOf(definition, refusalsOf(access)), security: securityOf(access) },
    handler: handlerOf<Input, Data, { caller: Caller }, Deps & SessionDeps>(definition, identify, answer),
  };
}

const fileSchema = z.object({ text: z.string(), disposition: z.string() });

/** The same for a file to save, which has no envelope. */
export function accountFile<Input extends z.ZodObject, Deps>(
  definition: Omit<AccountDefinition<Input, typeof fileSchema, Deps>, 'data'> & { mediaType: string },
): FunctionRoute<Deps & SessionDeps> {
  const { mediaType, summary } = definition;
  const { spec, handler } = accountRoute({ ...definition, data: fileSchema }, (context, { text, disposition }) =>
    context.body(text, 200, { 'Content-Type': `${mediaType}; charset=utf-8`, 'Content-Disposition': disposition }),
  );
  const success = { description: summary, content: { [mediaType]: { schema: z.string() } } };
  return { spec: { ...spec, responses: { ...spec.responses, 200: success } }, handler };
}
