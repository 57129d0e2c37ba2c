import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { temporaryFolder } from '../support/folders.ts';
import { requireCommit } from './build-releases.ts';
import { lostFromHelp, lostFromOpenApi, lostFromRuns, lostOffers, lostValues } from './losses.ts';
import { RELEASES } from './releases.ts';

/** A copy with the value at this path, whose steps are parted by spaces. `undefined` removes it. */
function edited(original, path, value) {
  const copy = structuredClone(original);
  const steps = path.split(' ');
  const parent = steps.slice(0, -1).reduce((inner, step) => inner[step], copy);
  parent[steps.at(-1)] = value;
  return JSON.parse(JSON.stringify(copy));
}

/** Each case is a path, its new value, and what the one loss says, or nothing for a harmless addition. */
function holds(compare, original, cases) {
  test.each(cases)('%s becomes %j', (path, value, loss) => {
    const expected = loss ? [expect.stringContaining(loss)] : [];
    expect(compare(original, edited(original, path, value))).toEqual(expected);
  });
}

describe('a document', () => {
  holds(lostValues, { price: 5, files: [{ path: 'a', rows: null }] }, [
    ['files 0 size', 1, undefined],
    ['price', 6, '/price was 5, and is 6'],
    ['files 0 rows', undefined, '/files/0/rows is gone'],
    ['files', [], 'had 1 items, and has 0'],
    ['files 1', { path: 'b' }, 'had 1 items, and has 2'],
  ]);
});

describe('a list of what is offered', () => {
  holds(lostOffers, { sorts: ['newest', 'price'] }, [
    ['sorts', ['rating', 'newest', 'price'], undefined],
    ['sorts', ['newest'], '/sorts/1 was "price"'],
  ]);
});

describe("a command's run", () => {
  const answer = { ok: false, error: { code: 'APPROVAL_REQUIRED' }, data: { packets: [{ id: 'a' }] } };
  holds(lostFromRuns, { buy: { status: 2, answer } }, [
    ['buy answer data packets 0', { id: 'b', size: 1 }, undefined],
    ['buy status', 1, 'status was 2, and is 1'],
    ['buy answer error code', 'FORBIDDEN', 'code was "APPROVAL_REQUIRED"'],
    ['buy answer data packets 0 id', undefined, 'id is gone'],
    ['buy answer data packets 0 id', 1, 'was string, and is number'],
    ['buy answer data packets', [], 'packets/0 is gone'],
    ['buy', undefined, 'buy is gone'],
  ]);
});

describe('an OpenAPI document', () => {
  const json = (schema) => ({ content: { 'application/json': { schema } } });
  const object = (properties) => ({ type: 'object', properties, required: Object.keys(properties) });
  const post = {
    operationId: 'order',
    parameters: [{ in: 'query', name: 'page', schema: { type: 'integer' } }],
    requestBody: json(object({ use: { type: 'string', maxLength: 9 } })),
    responses: {
      200: { description: 'Orders.', ...json({ type: 'array', items: { $ref: '#/components/Order' } }) },
      409: { description: 'SOLD_OUT, TOO_DEAR' },
    },
  };
  const Order = object({
    status: { type: 'string', enum: ['OPEN', 'PAID'] },
    earlier: { anyOf: [{ $ref: '#/components/Order' }, { type: 'null' }] },
  });
  const ORDER = 'paths /orders post';
  const BODY = `${ORDER} requestBody content application/json schema`;
  holds(lostFromOpenApi, { paths: { '/orders': { post } }, components: { Order } }, [
    [`${BODY} properties note`, { type: 'string' }, undefined],
    [`${BODY} properties use maxLength`, 10, undefined],
    ['components Order properties status enum 2', 'HELD', undefined],
    ['paths /orders', undefined, '/orders is gone'],
    [ORDER, undefined, 'post is gone'],
    [`${ORDER} security`, [{ bearer: [] }], 'newly needs a token'],
    [`${ORDER} parameters`, [], 'query page is gone'],
    [`${ORDER} parameters 0 required`, true, 'query page is newly required'],
    [`${ORDER} requestBody required`, true, 'body is newly required'],
    [`${BODY} properties use`, undefined, 'use is gone'],
    [`${BODY} properties use maxLength`, 8, 'tighter maxLength'],
    [`${BODY} required 1`, 'note', 'note is newly required'],
    [`${ORDER} responses 409`, undefined, '409 is gone'],
    [`${ORDER} responses 409 description`, 'SOLD_OUT', 'lost TOO_DEAR'],
    ['components Order properties status', undefined, 'status is gone'],
    ['components Order properties status enum', ['OPEN'], 'lost PAID'],
    ['components Order properties status type', 'integer', 'was string, and is integer'],
    ['components Order properties status type', ['string', 'null'], 'may now be null'],
    ['components Order required', ['earlier'], 'status may now be absent'],
  ]);
});

test.each([
  ['  --force', '  --quiet  say less\n  --force', []],
  ['  --force  overwrite\n', '', ['get lost --force']],
  ['--force', '--force <how>', ['get lost --force']],
  ['-d, --dir', '--dir', ['get lost -d <value>']],
  ['  ls [options]  list\n', '', ['get lost ls']],
  ['[name]', '<name>', ['get requires another argument']],
])('in --help, %j becomes %j', (before, after, losses) => {
  const options = 'Options:\n  -d, --dir <path>  where\n  --force  overwrite\n  --json  as JSON';
  const help = `Usage: get [name]\n\n${options}\n\nCommands:\n  ls [options]  list\n`;
  expect(lostFromHelp(help, help.replace(before, after), 'get')).toEqual(losses);
});

test('a clone without the released commit is told how to get it', () => {
  const clone = temporaryFolder();
  execFileSync('git', ['init', '--quiet', clone]);
  expect(() => requireCommit(clone, RELEASES[0])).toThrow('git fetch --unshallow');
});
