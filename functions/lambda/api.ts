import { type APIGatewayProxyResult, handle, type LambdaContext, type LambdaEvent } from 'hono/aws-lambda';
import { basePathOf } from '../../registry/schemas/settings.ts';
import { createApp } from '../app.ts';
import { lambdaServices } from './lambda-services.ts';

let answer: ((event: LambdaEvent, context?: LambdaContext) => Promise<APIGatewayProxyResult>) | undefined;

/** Answers the events of an API Gateway HTTP API, in payload format 2.0. */
export async function handler(event: LambdaEvent, context?: LambdaContext): Promise<APIGatewayProxyResult> {
  if (!answer) {
    const services = lambdaServices(process.env);
    answer = handle(createApp(services, basePathOf(services.siteUrl)));
  }
  return answer(event, context);
}
