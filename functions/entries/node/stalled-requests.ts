import type { IncomingMessage, ServerOptions, ServerResponse } from 'node:http';

const PERIOD_MS = 60_000;
/** Less than this in a period is a stall, so a byte now and then does not hold a connection. */
const LEAST_BYTES = 1000;

/** Node would end every request after five minutes, however steadily it arrives. `endIfStalled` takes that over. */
export const REQUEST_TIMEOUTS: ServerOptions = { requestTimeout: 0, headersTimeout: PERIOD_MS };

function hasBody({ headers }: IncomingMessage): boolean {
  return 'content-length' in headers || 'transfer-encoding' in headers;
}

/** Lets a request's body take as long as it needs, and answers 408 once it has stopped coming. */
export function endIfStalled(request: IncomingMessage, response: ServerResponse): void {
  if (!hasBody(request)) return;
  const { socket } = request;
  let bytesBefore = socket.bytesRead;
  const watch = setInterval(() => {
    if (request.complete || socket.destroyed) return clearInterval(watch);
    const arrived = socket.bytesRead - bytesBefore;
    bytesBefore = socket.bytesRead;
    const isServerBehind = request.readableLength >= request.readableHighWaterMark;
    if (arrived >= LEAST_BYTES || isServerBehind) return;
    // The route still owns the response, so this is written past it, as Node's own timeout does.
    if (!response.headersSent) socket.write('HTTP/1.1 408 Request Timeout\r\nConnection: close\r\n\r\n');
    socket.destroy();
  }, PERIOD_MS).unref();
  request.once('close', () => clearInterval(watch));
}
