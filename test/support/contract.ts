import Ajv2020 from 'ajv/dist/2020.js';
import addFormats from 'ajv-formats';
import { expect } from 'vitest';

/** Checks that a response is one that an OpenAPI operation describes, with no field that the description lacks. */
export function contractOf(document) {
  const ajv = addFormats(new Ajv2020({ strict: false }));
  const close = (_, value) =>
    value?.type === 'object' && value.properties ? { additionalProperties: false, ...value } : value;
  const validators = new Map();
  return async (operation, response) => {
    const place = `${operation.operationId} ${response.status}`;
    const described = operation.responses[response.status];
    expect(described, place).toBeDefined();
    if (response.status === 302) return {};
    const type = response.headers.get('Content-Type').split(';')[0];
    const schema = JSON.stringify(described.content[type].schema);
    if (!validators.has(schema))
      validators.set(
        schema,
        ajv.compile(JSON.parse(JSON.stringify({ ...JSON.parse(schema), components: document.components }), close)),
      );
    const body = await (type === 'application/json' ? response.json() : response.text());
    expect(validators.get(schema)(body) || validators.get(schema).errors, place).toBe(true);
    if (/^[A-Z_, ]+$/.test(described.description))
      expect(described.description.split(', '), place).toContain(body.error.code);
    return typeof body === 'string' ? { data: body } : body;
  };
}
