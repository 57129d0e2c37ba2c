// Serves the folder in its argument as a bucket that can only be read, object by object.
// `/reads` gives the number of requests since it was last asked for.
import { createReadStream, statSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';

let reads = 0;

const server = createServer(({ method, url }, response) => {
  if (url === '/reads') {
    response.end(String(reads));
    reads = 0;
    return;
  }
  reads++;
  const path = join(process.argv[2], new URL(url, 'http://host').pathname.replace(/^\/[^/]+/, ''));
  const stats = statSync(path, { throwIfNoEntry: false });
  if (!stats?.isFile()) return response.writeHead(404).end();
  response.writeHead(200, { 'Content-Length': stats.size });
  return method === 'HEAD' ? response.end() : createReadStream(path, { highWaterMark: 2 ** 20 }).pipe(response);
});
server.listen(0, '127.0.0.1', () => console.log(`Ready at http://127.0.0.1:${server.address().port}`));
