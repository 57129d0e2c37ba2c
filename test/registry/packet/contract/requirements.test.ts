import { describe, expect, test } from 'vitest';
import { REQUIREMENTS } from '../../../../registry/packet/contract/requirements/sections.ts';
import { validate } from '../../../support/packets.ts';
import { CASES } from './requirement-cases.ts';

test('every requirement has cases, and every case a requirement', () => {
  expect(Object.keys(CASES).sort()).toEqual(REQUIREMENTS.map(({ id }) => id).sort());
  for (const { pass, fail } of Object.values(CASES)) expect(Math.min(pass.length, fail.length)).toBeGreaterThan(0);
});

describe.each(Object.entries(CASES))('%s', (id, { pass, fail }) => {
  test.each(pass)('passes case %#', async (packet) => {
    const { status, findings } = await validate(packet);
    expect({ status, findings }).toEqual({ status: 'PASSED', findings: [] });
  });

  test.each(fail)('gives %s in case %#', async (expected, packet) => {
    const { status, findings } = await validate(packet);
    const severity = expected === 'PUBLISH_BLOCKED' || expected === 'EVIDENCE_INCOMPLETE' ? 'error' : 'note';
    expect(findings).toContainEqual(
      expect.objectContaining({ requirement: id, severity, fix: expect.stringMatching(/\w+/) }),
    );
    expect(status).toBe(expected);
  });
});

test('a draft is checked, and stays a draft', async () => {
  const { status, findings } = await validate({ set: { status: 'DRAFT', title: undefined } });
  expect(status).toBe('DRAFT');
  expect(findings).toHaveLength(1);
});
