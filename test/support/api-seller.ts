import { randomUUID } from 'node:crypto';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { POLICY_SHA256 } from '../../registry/packet/contract/policy.ts';
import { manifest, sha256, TABLE } from './packets.ts';

export const SESSIONS = '/v1/packet-upload-sessions';

export const accepted = (fields) => ({
  idempotency_key: randomUUID(),
  aup_version_acknowledged: '1',
  aup_text_hash_acknowledged: POLICY_SHA256,
  ...fields,
});

/** The body of POST /v1/listings for the clean manifest, with values set by dotted path. */
export function listingOf({ bundle_revision_id }, set = {}) {
  return accepted({
    packet_bundle_revision_id: bundle_revision_id,
    ...parse(manifest({ assets: undefined, version: undefined, ...set })),
  });
}

export const declared = (name, content, more) => ({
  original_filename: name,
  declared_size_bytes: Buffer.byteLength(content),
  declared_content_sha256: sha256(content),
  declared_role: 'PRIMARY',
  ...more,
});

/** An account with the steps of selling over HTTP. `send` follows an upload link. */
export function selling(person, send = fetch) {
  const open = (name, more) => {
    const [seller, slug] = name.split('/');
    return person.must(`POST ${SESSIONS}`, { idempotency_key: randomUUID(), seller, slug, name: 'Codes', ...more });
  };
  const put = (ticket, body, url = ticket.upload_url) =>
    send(url, { method: 'PUT', headers: ticket.upload_headers, body: Buffer.from(body) });
  const register = ({ session_id }, ...asset) =>
    person.must(`POST ${SESSIONS}/${session_id}/assets`, declared(...asset));
  const finalize = ({ session_id }) =>
    person.call(`POST ${SESSIONS}/${session_id}/finalize`, { idempotency_key: randomUUID() });
  async function fill(name, files = { 'data.csv': TABLE }) {
    const session = await open(name);
    for (const [path, content] of Object.entries(files))
      expect((await put(await register(session, path, content), content)).status).toBe(200);
    return session;
  }
  async function upload(name, files) {
    const { data, error } = await finalize(await fill(name, files));
    expect(error).toBeUndefined();
    return data;
  }
  const submit = async (name, set, files) =>
    person.must('POST /v1/listings', listingOf(await upload(name, files), set));
  return { ...person, open, put, register, finalize, fill, upload, submit };
}
