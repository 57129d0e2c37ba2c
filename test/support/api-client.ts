import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import { expect } from 'vitest';
import { contractOf } from './contract.ts';
import { readFiles } from './folders.ts';

export const PASSWORD = 'a long passphrase';

/** Calls the API as its users do, and holds every answer against the OpenAPI document. */
export class ApiClient {
  /** `send(path, init)` gives a Response, and `mailed(email)` the last token mailed there. */
  constructor(send, mailed) {
    Object.assign(this, { send, mailed });
  }

  async describe() {
    this.document ??= await (await this.send('/openapi.json', {})).json();
    this.conforms ??= contractOf(this.document);
    return this.document;
  }

  /** `request` is a method and a path. */
  async call(request, { token, body, headers } = {}) {
    const [method, path] = request.split(' ');
    const { paths } = await this.describe();
    const matches = (template) => new RegExp(`^${template.replace(/\{\w+\}/g, '[^/]+')}(\\?|$)`).test(path);
    const operation = paths[Object.keys(paths).find(matches)][method.toLowerCase()];
    const response = await this.send(path, {
      method,
      headers: { ...(token && { Authorization: `Bearer ${token}` }), ...headers },
      body: body?.constructor === Object ? JSON.stringify(body) : body,
    });
    const { data, error, code = error?.code } = await this.conforms(operation, response);
    return { status: response.status, headers: response.headers, data, error, code };
  }

  /** A caller with a token. `must` gives the data of a call that has to succeed. */
  as(token, more = {}) {
    const call = (request, body, headers) => this.call(request, { token, body, headers });
    const must = async (request, body) => {
      const { error, data } = await call(request, body);
      expect(error, request).toBeUndefined();
      return data;
    };
    const order = (slug, changes, headers) =>
      call(
        'POST /v1/purchases',
        {
          listing_id: slug.includes('--') ? slug : `acme--${slug}`,
          idempotency_key: randomUUID(),
          declared_use: 'Testing.',
          ...changes,
        },
        headers,
      );
    return { token, call, must, order, ...more };
  }

  async signUp({ type = 'BOTH', verify = true } = {}) {
    const email = `${randomUUID()}@example.com`;
    const { must } = this.as();
    const { org_id } = await must('POST /v1/auth/register', { name: 'Example Lab', email, password: PASSWORD, type });
    if (verify) await must('POST /v1/auth/verify-email', { token: this.mailed(email) });
    return this.as((await must('POST /v1/auth/login', { email, password: PASSWORD })).token, { email, id: org_id });
  }

  async tokenFor(person, scopes, policy_id) {
    const { token, id } = await person.must('POST /v1/auth/tokens', { name: 'Agent', scopes, policy_id });
    return this.as(token, { tokenId: id, policyId: policy_id });
  }

  /** A token that may buy, under a new policy with these rules. */
  async agentFor(person, rules) {
    const policy = await person.must('POST /v1/policies', { name: 'Limits', ...rules });
    return this.tokenFor(person, ['read', 'purchase', 'download'], policy.id);
  }
}

/** A client of a running `dev` or `serve`, which reads its mail from the outbox. */
export function servedClient(root, url) {
  const mails = () => [...readFiles(join(root, '.packetry/outbox')).values()].map(String);
  return new ApiClient(
    (path, init) => fetch(url + path, init),
    (email) => /\?token=(\w+)/.exec(mails().findLast((text) => text.includes(email)))[1],
  );
}
