import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { atEnd } from './folders.ts';

/** A cable to a port on loopback. Its `state` is `whole`, `cut` (connections are reset) or `silent` (bytes vanish). */
export async function tcpLink(port) {
  const sockets = new Set();
  let state = 'whole';
  const server = createServer((near) => {
    if (state === 'cut') return near.on('error', () => {}).resetAndDestroy();
    const far = connect(port, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('data', (bytes) => state === 'whole' && to.write(bytes));
      from.on('error', () => {}).on('close', () => sockets.delete(from) && to.destroy());
    }
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const set = (next) => {
    state = next;
    if (state === 'cut') for (const socket of sockets) socket.destroy();
  };
  atEnd(() => set('cut') ?? server.close());
  return { port: server.address().port, set };
}
