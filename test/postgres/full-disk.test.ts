import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, statfsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { explain } from '../../scripts/terminal/explain.ts';
import { servedClient } from '../support/api-client.ts';
import { copyDatabase } from '../support/backend.ts';
import { Buyer, StaticShop } from '../support/buyer.ts';
import { startServer } from '../support/commands.ts';
import { atEnd, readFiles } from '../support/folders.ts';
import { shopRegistry } from '../support/test-shop.ts';

const PAGE = 4096;

/** Puts a real, small disk at a folder, which takes root. `leave` fills all of it but so many bytes. */
function smallDisk(folder, size) {
  mkdirSync(folder, { recursive: true });
  execFileSync('mount', ['-t', 'tmpfs', '-o', `size=${size}`, 'none', folder]);
  atEnd(() => execFileSync('umount', ['--lazy', folder]));
  const ballast = join(folder, 'CNAME');
  const free = () => rmSync(ballast, { force: true });
  function leave(bytes) {
    free();
    const { bavail, bsize } = statfsSync(folder);
    writeFileSync(ballast, Buffer.alloc(Math.max(0, bavail * bsize - bytes)));
  }
  return { leave, free };
}

const failureOf = (work) =>
  work.then(
    () => undefined,
    (error) => explain(error).message,
  );

test('wherever the disk fills during a first release, it says so, and the next run ends as an unbroken one', async () => {
  let pages = 0;
  for (let failure = 'none yet'; failure; pages++) {
    const registry = shopRegistry().commit();
    const disk = smallDisk(join(registry.root, '.packetry'), '1m');
    disk.leave(pages * PAGE);
    failure = await failureOf(registry.release());
    expect(failure ?? 'the disk is full', `${pages} pages`).toContain('the disk is full');
    disk.free();
    expect((await registry.release()).held).toEqual([]);
    expect((await registry.catalog()).listings.map(({ id, releases }) => [id, releases.length])).toEqual([
      ['acme--free', 1],
      ['acme--paid', 1],
    ]);
    expect(registry.git('status', '--porcelain')).toBe('');
  }
  expect(pages).toBeGreaterThan(8);
});

test('a build that fills the disk leaves the last site as it was', async () => {
  const registry = shopRegistry();
  await registry.commit().release();
  const site = join(registry.root, 'dist');
  const disk = smallDisk(site, '1m');
  registry.skipBuild().write({ 'dist/index.html': 'The last site.' });
  disk.leave(20 * PAGE);
  const before = readFiles(site);
  expect(await failureOf(registry.run('build'))).toContain('the disk is full');
  expect([...readFiles(site).keys()]).toEqual([...before.keys()]);
});

test('when the built-in database fills the disk, callers are told to retry, and it starts again with all that it acknowledged', async () => {
  const registry = shopRegistry().skipBuild();
  const disk = smallDisk(join(registry.root, '.packetry'), '100m');
  await registry.commit().release();
  copyDatabase(join(registry.root, '.packetry/database'));
  const serve = () => startServer(['serve'], { cwd: registry.root });
  const first = await serve();
  const person = await servedClient(registry.root, first.url).signUp();
  disk.leave(100 * PAGE);
  const made = [];
  let answer;
  for (let n = 0; n < 100 && answer?.status !== 503; n++) {
    const seller_allowlist = Array.from({ length: 500 }, () => crypto.randomUUID());
    answer = await person.call('POST /v1/policies', { name: 'Large', seller_allowlist });
    if (answer.data) made.push(answer.data.id);
  }
  expect([made.length > 0, answer.status]).toEqual([true, 503]);
  await first.stop('SIGKILL');
  disk.free();
  const { must } = servedClient(registry.root, (await serve()).url).as(person.token);
  expect((await must('GET /v1/policies')).policies.map(({ id }) => id).reverse()).toEqual(made);
});

test('install on a read-only disk says that the disk is read-only', async () => {
  const shop = await new StaticShop().packet('codes').publish();
  const buyer = new Buyer(shop.url);
  smallDisk(buyer.root, '1m');
  execFileSync('mount', ['-o', 'remount,ro', buyer.root]);
  expect(await failureOf(buyer.run('install', 'acme/codes'))).toContain('is on a read-only disk');
});
