import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterEach, expect, vi } from 'vitest';
import { atEnd } from '../support/folders.ts';

const AXE = readFileSync(createRequire(import.meta.url).resolve('axe-core/axe.min.js'), 'utf8');

/** The shell is the same engine without the browser's own windows, which take two seconds for each visitor. */
const PROGRAMS = ['chromium-headless-shell', 'chromium'];
const QUIET = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];

/** Colour and width do not interact, so each of both is tried once, unless pictures are wanted. */
const LOOKS = [
  [375, 'dark'],
  [1280, 'light'],
];
const OTHER_LOOKS = [
  [375, 'light'],
  [1280, 'dark'],
];

let browser;
const present = [];

/** Without Chromium this suite fails; it never skips. */
async function launch() {
  const executablePath =
    process.env.CHROMIUM ??
    PROGRAMS.flatMap((name) => process.env.PATH.split(delimiter).map((folder) => join(folder, name))).find(existsSync);
  if (!executablePath) throw new Error('Chromium is not on the PATH. Install it, or set CHROMIUM.');
  const launched = await chromium.launch({ executablePath, args: QUIET });
  atEnd(() => launched.close());
  return launched;
}

afterEach(async () => {
  const visitors = present.splice(0);
  await Promise.all(visitors.map(({ context }) => context.close()));
  expect(visitors.flatMap(({ problems }) => problems)).toEqual([]);
});

export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 100 });

/** A person at a browser, who uses only the keyboard. A console error, a dialog or a request to a third party fails the test. */
export class Visitor {
  problems = [];

  static async of(url, options = {}) {
    browser ??= launch();
    const visitor = Object.assign(new Visitor(), { url });
    const context = await (await browser).newContext({
      viewport: { width: 1280, height: 800 },
      permissions: ['clipboard-read', 'clipboard-write'],
      ...options,
    });
    context.setDefaultTimeout(30_000);
    context.on('console', (message) => message.type() === 'error' && visitor.problems.push(message.text()));
    context.on('weberror', (failure) => visitor.problems.push(failure.error().message));
    context.on('dialog', (dialog) => visitor.problems.push(`A dialog: ${dialog.message()}`) && dialog.dismiss());
    await context.route(
      (address) => address.hostname !== '127.0.0.1',
      (route) => visitor.problems.push(`A request to ${route.request().url()}`) && route.abort(),
    );
    present.push(Object.assign(visitor, { context, page: await context.newPage() }));
    return visitor;
  }

  go(path) {
    return this.page.goto(path.startsWith('http') ? path : this.url + path);
  }

  /** As if it had logged in on the page. */
  async become({ token }) {
    await this.go('/robots.txt');
    await this.page.evaluate(
      ([key, value]) => localStorage.setItem(key, value),
      [`packetry${new URL(`${this.url}/`).pathname}login`, `${Date.now() + 3_600_000} ${token}`],
    );
    return this;
  }

  sees(text) {
    return this.page.getByText(text).filter({ visible: true }).first().waitFor();
  }

  /** Chromium logs each refused request as an error, however well the page takes it. */
  async wasRefused(status, text) {
    await this.page.getByRole('alert').filter({ hasText: text }).waitFor();
    await eventually(() => expect(this.problems).toEqual([expect.stringContaining(`status of ${status}`)]));
    this.problems.length = 0;
  }

  /** Presses Tab until the focus is there. */
  async tabTo(locator) {
    await locator.waitFor();
    for (let presses = 0; !(await locator.evaluate((element) => element === document.activeElement)); ) {
      // Finding the element takes longer than a press, so it is kept until the page hides or replaces it.
      const target = await locator.elementHandle();
      const isAhead = () =>
        target
          .evaluate((element) => element.checkVisibility() && element !== document.activeElement)
          .catch(() => false);
      do {
        expect(presses++, `Tab never reaches ${locator}`).toBeLessThan(200);
        await this.page.keyboard.press('Tab');
      } while (await isAhead());
    }
  }

  async use(role, name) {
    const target =
      role === 'summary' ? this.page.locator('summary', { hasText: name }) : this.page.getByRole(role, { name });
    await this.tabTo(target.first());
    await this.page.keyboard.press(role === 'checkbox' ? 'Space' : 'Enter');
  }

  async type(fields) {
    for (const [label, text] of Object.entries(fields)) {
      await this.tabTo(this.page.getByLabel(label).filter({ visible: true }).first());
      await this.page.keyboard.press('ControlOrMeta+a');
      await this.page.keyboard.type(text);
    }
  }

  async download(name) {
    const [download] = await Promise.all([this.page.waitForEvent('download'), this.use('link', name)]);
    return download;
  }

  titles() {
    return this.page.locator('.card h3:visible').allTextContents();
  }

  /** Holds the page as it is now against axe, in both colours and at both widths. SCREENSHOTS names a folder to look at them in. */
  async inspect(name) {
    const { page } = this;
    await page.waitForLoadState();
    // `page.evaluate` takes twice as long over so large a script.
    this.devTools ??= await this.context.newCDPSession(page);
    await Promise.all([
      page.waitForLoadState('networkidle'),
      this.devTools.send('Runtime.evaluate', { expression: `if (!window.axe) { ${AXE}\n}` }),
    ]);
    for (const [width, colorScheme] of process.env.SCREENSHOTS ? [...OTHER_LOOKS, ...LOOKS] : LOOKS) {
      await Promise.all([page.setViewportSize({ width, height: 800 }), page.emulateMedia({ colorScheme })]);
      const faults = await page.evaluate(async () => {
        const { violations } = await window.axe.run({ resultTypes: ['violations'], preload: false });
        const spills = document.documentElement.scrollWidth > innerWidth ? ['It is wider than the window.'] : [];
        return [
          ...spills,
          ...violations.flatMap(({ id, nodes }) => nodes.slice(0, 3).map(({ html }) => `${id}: ${html.slice(0, 150)}`)),
        ];
      });
      expect.soft(faults, `${name}, ${width} wide, ${colorScheme}`).toEqual([]);
      if (process.env.SCREENSHOTS)
        await page.screenshot({
          path: join(process.env.SCREENSHOTS, `${name}-${width}-${colorScheme}.png`),
          fullPage: true,
          caret: 'initial',
        });
    }
  }
}
