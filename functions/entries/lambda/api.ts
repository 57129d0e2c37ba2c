import { Hono } from 'hono';
import { type APIGatewayProxyResult, handle, type LambdaContext, type LambdaEvent } from 'hono/aws-lambda';
import { basePathOf } from '../../../registry/formats/site-address.ts';
import { searchRoute } from '../../listings/search-route.ts';
import { appOf } from '../../platform/http/app-of.ts';
import { lambdaDeployment } from './lambda-host.ts';

/** A search needs a small part of the code, so the rest is loaded by the first request that is not one. */
function lambdaApp(): Hono {
  const deployment = lambdaDeployment(process.env);
  const basePath = basePathOf(deployment.siteUrl);
  const search = appOf([searchRoute], deployment, basePath);
  let whole: Promise<Hono> | undefined;
  return new Hono()
    .get(basePath + searchRoute.spec.path, ({ req, env }) => search.fetch(req.raw, env))
    .all('*', async ({ req, env }) => {
      whole ??= import('../app.ts').then(({ createApp }) => createApp(deployment, basePath));
      return (await whole).fetch(req.raw, env);
    });
}

let answer: ((event: LambdaEvent, context?: LambdaContext) => Promise<APIGatewayProxyResult>) | undefined;

/** Answers the events of an API Gateway HTTP API, in payload format 2.0. */
export async function handler(event: LambdaEvent, context?: LambdaContext): Promise<APIGatewayProxyResult> {
  answer ??= handle(lambdaApp());
  return answer(event, context);
}
