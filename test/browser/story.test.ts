import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { startServer } from '../support/commands.ts';
import { PROJECT, readFiles, temporaryFolder, writeFiles } from '../support/folders.ts';
import { mailedLink } from './served.ts';
import { eventually, Visitor } from './visitor.ts';

test('by keyboard alone, a newcomer finds the paid sample, registers, pays, downloads and verifies it', async () => {
  const root = temporaryFolder();
  writeFiles(root, { 'packetry.yaml': readFileSync(join(PROJECT, 'packetry.yaml')) });
  writeFiles(join(root, 'packets'), Object.fromEntries(readFiles(join(PROJECT, 'packets'))));
  const visitor = await Visitor.of((await startServer(['dev', '--root', root])).url);
  const { page } = visitor;

  await visitor.go('/');
  await visitor.sees('Sandbox');
  await visitor.type({ 'Search 7 packets': 'recipe' });
  await page.keyboard.press('Enter');
  await eventually(async () => expect(await page.locator('#found .card').count()).toBeGreaterThan(1));
  await visitor.use('checkbox', 'Under $10');
  await eventually(async () => expect(await visitor.titles()).toEqual(['Invoice matching evaluation set']));
  expect(new URL(page.url()).search).toBe('?q=recipe&price=under-10');

  await visitor.use('link', 'Invoice matching evaluation set');
  await visitor.sees('$5.44 in total');
  await visitor.inspect('listing-paid');
  await visitor.use('link', 'Buy');
  await visitor.sees('You need an account');
  expect(await page.locator('.fees').innerText()).toMatch(
    /Price\s\$5\.00\sProcessing fee\s\$0\.44\sDelivery fee\s\$0\.00\sTotal\s\$5\.44/,
  );
  await visitor.inspect('checkout-stranger');

  await visitor.use('link', 'Create an account');
  await visitor.type({
    Organization: 'Example Lab',
    'Email address': 'buyer@example.com',
    Password: 'a long passphrase',
  });
  await visitor.inspect('register');
  await page.keyboard.press('Enter');
  await visitor.sees('Open the link that was sent to');
  await visitor.inspect('verify-email-waiting');
  await visitor.go(mailedLink(root, 'buyer@example.com'));
  await visitor.sees('Your email address is verified.');
  await visitor.use('link', 'Continue');

  await visitor.type({ 'What will you use it for?': 'Evaluating a matcher.' });
  await visitor.inspect('checkout-order');
  await visitor.use('button', 'Continue to payment');
  await visitor.sees('This is a sandbox.');
  await visitor.inspect('checkout-sandbox');
  await visitor.use('button', 'Pay $5.44');
  await visitor.sees('It is yours');
  await visitor.inspect('checkout-owned');

  const download = await visitor.download('cases.jsonl');
  const saved = join(root, download.suggestedFilename());
  await download.saveAs(saved);
  expect(
    readFileSync(saved).equals(readFileSync(join(PROJECT, 'packets/packetry/invoice-matching-eval/cases.jsonl'))),
  ).toBe(true);

  await visitor.use('link', 'Verify a download');
  await visitor.sees('Checking against Invoice matching evaluation set');
  // The browser takes a moment to start handing its file dialog over.
  const choosing = page.waitForEvent('filechooser');
  await visitor.tabTo(page.locator('#files'));
  await page.keyboard.press('Space');
  await (await choosing).setFiles(saved);
  await visitor.sees('The file matches.');
  await visitor.sees('It is cases.jsonl of version 1.0.0.');
});
