import { timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import * as z from 'zod';
import type { AllDeps } from '../../../functions/entries/deployment.ts';
import { LOOPBACK } from '../../../functions/entries/node/server.ts';
import { newSecret } from '../../../functions/platform/ids.ts';
import { describeFault } from '../../../functions/platform/log.ts';
import { digestOf } from '../../../registry/base/digest.ts';
import { type ErrorCode, PacketryError } from '../../../registry/base/errors.ts';
import { parseJson } from '../../../registry/base/json.ts';
import type { Claim } from '../../system/claims.ts';
import type { Outcome } from '../../terminal/command.ts';
import { databaseInUse } from './local-resources.ts';
import { parseOperation } from './operations.ts';

// Only one process can open the built-in database, so `admin` and `jobs` hand their words to the server that has it.
// The door is a port of its own on loopback, and its secret lies in a file that only this user can read.

const noteSchema = z.object({ port: z.int(), secret: z.string() });
const answerSchema = z.object({
  data: z.unknown().optional(),
  text: z.string(),
  error: z
    .object({
      code: z.custom<ErrorCode>(),
      message: z.string(),
      recovery_suggestion: z.string(),
      details: z.record(z.string(), z.unknown()),
    })
    .optional(),
});

/** Does an operation, with any failure as its outcome. */
export async function perform(deps: AllDeps, words: readonly string[], signal: AbortSignal): Promise<Outcome> {
  try {
    return await parseOperation(words)(deps, signal);
  } catch (cause) {
    const error =
      cause instanceof PacketryError
        ? cause
        : new PacketryError(
            'DATABASE_FAILED',
            `The database failed: ${describeFault(cause)}`,
            'Run the command again. It is safe to repeat.',
            { cause },
          );
    return { data: undefined, text: '', error };
  }
}

/** Takes the words of `admin` and `jobs`. Closing it waits for those under way, which the signal cuts short. */
export async function openDoor(deps: AllDeps, signal: AbortSignal): Promise<{ note: string; close(): Promise<void> }> {
  const underWay = new Set<Promise<Outcome>>();
  const secret = newSecret();
  const hashed = (value = ''): Buffer => Buffer.from(digestOf(value));
  const server = createServer(async (request, response) => {
    if (!timingSafeEqual(hashed(request.headers.authorization), hashed(secret)))
      return void response.writeHead(401).end();
    const words = z
      .array(z.string())
      .catch([])
      .parse(parseJson(await text(request).catch(() => '')));
    const performing = perform(deps, words, signal);
    underWay.add(performing);
    const { error, ...outcome } = await performing;
    underWay.delete(performing);
    response.end(JSON.stringify({ ...outcome, error: error?.toBody() }));
  });
  await once(server.listen(0, LOOPBACK), 'listening');
  const address = server.address();
  return {
    note: JSON.stringify({ port: typeof address === 'object' && address?.port, secret }),
    async close() {
      server.close();
      await Promise.all(underWay);
      server.closeAllConnections();
    },
  };
}

/** Has the server that holds the database do an operation. */
export async function knock(server: Claim, words: readonly string[]): Promise<Outcome> {
  const note = noteSchema.safeParse(parseJson(server.note)).data;
  const body =
    note &&
    (await fetch(`http://${LOOPBACK}:${note.port}`, {
      method: 'POST',
      headers: { Authorization: note.secret },
      body: JSON.stringify(words),
    }).then(
      (response) => response.text(),
      () => '',
    ));
  const answer = answerSchema.safeParse(parseJson(body ?? '')).data;
  if (!answer) throw databaseInUse(server);
  const { data, error } = answer;
  return {
    data,
    text: answer.text,
    ...(error && {
      error: new PacketryError(error.code, error.message, error.recovery_suggestion, { details: error.details }),
    }),
  };
}
