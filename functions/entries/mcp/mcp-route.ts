import * as z from 'zod';
import { PacketryError } from '../../../registry/base/errors.ts';
import { type FunctionRoute, failureResponse, jsonResponse } from '../../platform/http/function-route.ts';

const messageSchema = z.looseObject({ jsonrpc: z.literal('2.0') });
const refusal = (description: string): ReturnType<typeof jsonResponse> => jsonResponse(description, messageSchema);

/** The MCP server over HTTP. */
export const mcpRoute: FunctionRoute = {
  spec: {
    method: 'post',
    path: '/v1/mcp',
    operationId: 'callMcp',
    summary:
      'An MCP server over streamable HTTP, with no sessions. Only the tools that buy or need a library take a token.',
    request: { body: { required: true, content: { 'application/json': { schema: messageSchema } } } },
    responses: {
      200: {
        description: 'The answer, in JSON-RPC and with no envelope.',
        content: { 'application/json': { schema: messageSchema }, 'text/event-stream': { schema: z.string() } },
      },
      202: { description: 'A notification was received.' },
      400: refusal('It is not an MCP message.'),
      403: failureResponse('ORIGIN_FORBIDDEN'),
      406: refusal('Accept must have application/json and text/event-stream.'),
      413: refusal('It is too large.'),
      415: refusal('Content-Type must be application/json.'),
    },
  },
  handler: (host) => async (context) => {
    // MCP requires this, against a web page that has its own name lead to a server on the visitor's machine.
    const origin = context.req.header('Origin');
    if (origin !== undefined && origin !== new URL((await host.catalog()).siteUrl).origin)
      throw new PacketryError('ORIGIN_FORBIDDEN', "Another site's page may not call this.", 'Send no Origin header.');
    // The SDK is large, and a cold start should not wait for it.
    const answer = await (await import('./answer-mcp.ts')).answerMcp(host, context);
    return context.newResponse(answer.body, answer);
  },
};
