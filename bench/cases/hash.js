import { equal } from 'node:assert/strict';
import { createCipheriv } from 'node:crypto';
import { rmSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { inTurns, PACKETRY, run } from '../measure.js';

/** A cipher's key stream: bytes that look random, and are the same each time. */
function* noise(mebibytes) {
  const cipher = createCipheriv('aes-128-ctr', Buffer.alloc(16, 1), Buffer.alloc(16));
  for (let written = 0; written < mebibytes; written++) yield cipher.update(Buffer.alloc(2 ** 20));
}

export async function* measure(folder) {
  const path = join(folder, 'weights.bin');
  await writeFile(path, noise(1024));
  const inspect = () => run([...PACKETRY, 'inspect', path, '--json']);
  const openssl = () => run(['openssl', 'dgst', '-sha256', '-r', path]);
  equal(JSON.parse(inspect().stdout).data.content_sha256, `sha256:${openssl().stdout.slice(0, 64)}`);
  const [ours, baseline] = await inTurns(
    7,
    () => inspect().seconds,
    () => openssl().seconds,
  );
  rmSync(path);
  yield { work: '`inspect`, 1 GiB binary', ours, against: '`openssl dgst -sha256`', baseline, unit: 's', most: 1.3 };
}
