import { expect, test } from 'vitest';
import { generateKeyPem } from '../../registry/ledger/signing.ts';
import { stagingKey } from '../../registry/store/keys.ts';
import { temporaryFolder } from '../support/folders.ts';
import {
  ADMIN,
  githubSettings,
  HostedRegistry,
  SECOND_ADMIN,
  SELLER,
  SELLER_YAML,
} from '../support/hosted-registry.ts';
import { PAID, sha256, TABLE } from '../support/packets.ts';
import { AWS_ENV, ENDPOINT, newBucket, s3Store } from './gateway.ts';

const PAID_TABLE = 'code,name\n7319842,Zanzibarium\n';
const pinned = {
  path: 'data.csv',
  asset_role: 'PRIMARY',
  staged: true,
  content_sha256: sha256(PAID_TABLE),
  file_size_bytes: PAID_TABLE.length,
};

test('a faulty pull request is fixed, approved, merged, released, built, deployed and downloaded', async () => {
  const [storeBucket, siteBucket] = [await newBucket(), await newBucket({ isPublic: true })];
  const url = `${ENDPOINT}/${siteBucket}/shop`;
  const settings = { ...githubSettings(), url };
  const env = {
    ...AWS_ENV,
    PACKETRY_STORE: `s3://${storeBucket}`,
    PACKETRY_DEPLOY_TARGET: `s3://${siteBucket}/shop`,
    PACKETRY_SIGNING_KEY: generateKeyPem(),
    HOME: temporaryFolder(),
  };
  const hub = await HostedRegistry.create(settings, env);
  const publish = async () => {
    await hub.run('build');
    return (await hub.run('deploy')).data;
  };
  await hub.release();

  // A new seller's first pull request has a fault, and is told so.
  await s3Store(env.PACKETRY_STORE).write(stagingKey('org_acme', 'acme', sha256(PAID_TABLE)), Buffer.from(PAID_TABLE));
  const pull = hub.open(SELLER, (desk) =>
    desk
      .write({ 'packets/acme/seller.yaml': SELLER_YAML })
      .packet('codes', { version: '1.0' })
      .packet('paid', { ...PAID, public_assets: false, assets: [pinned] }, { 'data.csv': null }),
  );
  expect(await pull.check()).toMatchObject({
    conclusion: 'failure',
    annotations: [{ path: 'packets/acme/codes/manifest.yaml', start_line: 1 }],
    comments: [expect.stringContaining('Write 1.0.0')],
  });
  expect(await pull.push((desk) => desk.packet('codes')).check()).toMatchObject({
    conclusion: 'success',
    comments: [expect.stringContaining("Ready for an admin's review")],
  });

  pull.approve().merge();
  expect(await hub.release()).toEqual({
    released: ['codes', 'paid'].map((slug) => ({ name: `acme/${slug}`, version: '1.0.0' })),
    held: [],
  });
  await publish();

  // Anyone can now read the listing and download the free file, but not the paid one.
  const answer = await fetch(`${url}/v1/listings/acme--codes`);
  const { data: listing } = await answer.json();
  expect(listing.review).toMatchObject({
    approvers: [ADMIN],
    pull_request: { number: 1 },
    policy_sha256: sha256(await (await fetch(`${url}/sellers/policy.txt`)).text()),
  });
  const download = await fetch(listing.public_free_access.assets[0].url);
  expect(await download.text()).toBe(TABLE);
  const page = await fetch(listing.page_url);
  const { approvers, pull_request } = listing.review;
  expect(await page.clone().text()).toMatch(
    new RegExp(`Approved by</dt>\\s*<dd>${approvers[0].login} .*<a href="${pull_request.url}">`, 's'),
  );
  expect(await page.text()).toContain('Approved by admin.');
  expect(
    [answer, download, page, await fetch(`${url}/`)].map(({ headers }) => [
      headers.get('Content-Type').split(';')[0],
      headers.get('Cache-Control').includes('immutable'),
    ]),
  ).toEqual([
    ['application/json', false],
    ['application/octet-stream', true],
    ['text/html', false],
    ['text/html', false],
  ]);
  for (const address of [
    `${url}/files/${sha256(PAID_TABLE).slice(7)}.bin`,
    `${ENDPOINT}/${storeBucket}/assets/${sha256(PAID_TABLE).slice(7)}`,
  ])
    expect((await fetch(address)).ok).toBe(false);
  expect((await hub.run('verify', { registry: url })).data).toMatchObject({ release_count: 2 });
  expect((await hub.run('deploy')).data).toMatchObject({ uploaded: [], removed: [] });

  // A takedown cannot be undone by an old build, and the next deploy removes the files and leaves the rest.
  hub
    .open(SECOND_ADMIN, (desk) => desk.settings({ ...settings, takedowns: [{ name: 'acme/codes', reason: 'Order.' }] }))
    .approve()
    .merge();
  await hub.release();
  await expect(hub.run('deploy')).rejects.toThrow('not built from the ledger as it is now');
  const { uploaded } = await publish();
  expect(uploaded).toContain('v1/index.json');
  expect(uploaded.filter((key) => /acme--paid|^assets|^schemas/.test(key))).toEqual([]);
  for (const address of [listing.page_url, listing.detail_url, listing.public_free_access.assets[0].url])
    expect((await fetch(address)).ok).toBe(false);
  expect((await hub.run('verify', { registry: url })).data).toMatchObject({ release_count: 1, previous_length: 5 });

  // It never deploys over the store, or over what it did not write.
  await expect(hub.run('deploy', { to: `s3://${storeBucket}/site` })).rejects.toThrow('one inside the other');
  await expect(hub.run('deploy', { to: `s3://${siteBucket}` })).rejects.toThrow('objects that no deploy wrote');

  // A mistyped store begins a ledger of its own, which must not replace the live site.
  const mistyped = { PACKETRY_STORE: `s3://${storeBucket}/typo` };
  for (const command of ['release', 'build']) await hub.run(command, {}, [], mistyped);
  await expect(hub.run('deploy', {}, [], mistyped)).rejects.toThrow('does not continue');
  expect((await hub.run('deploy', { acceptNewHistory: true, dryRun: true }, [], mistyped)).data.uploaded).toContain(
    'v1/log.json',
  );
});
