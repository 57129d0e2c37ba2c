// Each function here compares something of a release with the same thing today, and lists what was lost or changed.
// An addition is never listed.

const kindOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
const shown = (value) => JSON.stringify(value)?.slice(0, 200);

function lostFields(old, now, at, compare) {
  return Object.keys(old).flatMap((key) =>
    Object.hasOwn(now, key) ? compare(old[key], now[key], `${at}/${key}`) : `${at}/${key} is gone`,
  );
}

function lostNames(old, now, at) {
  return old.filter((name) => !now.includes(name)).map((name) => `${at} lost ${name}`);
}

/** Every field must have its old value, and every list its old items and no others. */
export function lostValues(old, now, at = '') {
  const kind = kindOf(old);
  if (kind === 'array' && kindOf(now) === kind && old.length !== now.length)
    return [`${at} had ${old.length} items, and has ${now.length}`];
  if (['object', 'array'].includes(kind) && kindOf(now) === kind) return lostFields(old, now, at, lostValues);
  return old === now ? [] : [`${at} was ${shown(old)}, and is ${shown(now)}`];
}

/** The same for a description of what Packetry offers, whose lists may gain items. */
export function lostOffers(old, now, at = '') {
  const kind = kindOf(old);
  if (kind === 'object' && kindOf(now) === kind) return lostFields(old, now, at, lostOffers);
  if (kind === 'array' && kindOf(now) === kind) return lostItems(old, now, at, lostOffers);
  return lostValues(old, now, at);
}

/** Each old item is held against the present item that is most like it. */
function lostItems(old, now, at, compare) {
  return old.flatMap((item, index) => {
    const candidates = now.map((other) => compare(item, other, `${at}/${index}`));
    return candidates.sort((a, b) => a.length - b.length)[0] ?? `${at}/${index} is gone`;
  });
}

/** Every field must be there with its old type. Values may differ, as ids and times do from run to run. */
function lostKeys(old, now, at) {
  const kind = kindOf(old);
  if (kind !== kindOf(now)) return [`${at} was ${kind}, and is ${kindOf(now)}`];
  if (kind === 'object') return lostFields(old, now, at, lostKeys);
  return kind === 'array' ? lostItems(old, now, at, lostKeys) : [];
}

/** For the `runs` of two shells that played the same chapters. */
export function lostFromRuns(old, now) {
  const verdictOf = ({ status, answer }) => ({ status, ok: answer.ok, code: answer.error?.code ?? null });
  return lostFields(old, now, '', (oldRun, run, at) => [
    ...lostValues(verdictOf(oldRun), verdictOf(run), at),
    ...lostKeys(oldRun.answer, run.answer, at),
  ]);
}

/** What each line under a heading of `--help` begins with, such as `--port <number>`. */
export function termsUnder(heading, help) {
  const section = help.split('\n\n').find((text) => text.startsWith(heading)) ?? '';
  return [...section.matchAll(/^ {2}(\S+(?: \S+)*)/gm)].map(([, term]) => term);
}

/** Flags must stay, each with a value or without as before, and no more arguments may be required. */
export function lostFromHelp(old, now, at) {
  const flags = (help) =>
    termsUnder('Options', help).flatMap((term) => {
      const value = term.includes('<') ? ' <value>' : '';
      return term.match(/(?<=^| )-[\w-]+/g).map((flag) => flag + value);
    });
  const names = (heading, help) => termsUnder(heading, help).map((term) => term.split(' ')[0]);
  const required = (help) => help.split('\n')[0].match(/ </g)?.length ?? 0;
  return [
    ...lostNames(flags(old), flags(now), at),
    ...['Commands', 'Actions'].flatMap((heading) => lostNames(names(heading, old), names(heading, now), at)),
    ...(required(now) > required(old) ? [`${at} requires another argument`] : []),
  ];
}

const UPPER_LIMITS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems'];
const LOWER_LIMITS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems'];

/** Compares the JSON Schemas of two documents. `side` says whether a client sends or receives what they describe. */
class SchemaComparison {
  /** The old schemas that are being compared, since a schema may hold itself. */
  #underWay = new Set();

  constructor(oldDocument, document, side) {
    Object.assign(this, { oldDocument, document, side });
  }

  losses(old, now, at) {
    if (!now) return [`${at} is gone`];
    const oldForms = formsOf(old, this.oldDocument);
    const forms = formsOf(now, this.document);
    const losses = oldForms.flatMap((oldForm) => {
      const candidates = forms.map((form) => this.#formLosses(oldForm, form, at));
      return candidates.sort((a, b) => a.length - b.length)[0];
    });
    if (this.side === 'receives' && forms.some(isNull) && !oldForms.some(isNull)) losses.push(`${at} may now be null`);
    return losses;
  }

  #formLosses(old, now, at) {
    if (this.#underWay.has(old.schema)) return [];
    this.#underWay.add(old.schema);
    const inner = (oldSchema, schema, place) => this.losses(oldSchema, schema, place);
    const parts = ['items', 'additionalProperties'].filter((part) => kindOf(old[part]) === 'object');
    const losses = [
      ...(now.type && old.type !== now.type ? [`${at} was ${old.type}, and is ${now.type}`] : []),
      ...lostNames(choicesOf(old) ?? [], choicesOf(now) ?? choicesOf(old) ?? [], at),
      ...lostFields(old.properties ?? {}, now.properties ?? {}, at, inner),
      ...parts.flatMap((part) => inner(old[part], now[part], `${at}/${part}`)),
      ...(this.side === 'sends' ? newDemands(old, now, at) : brokenPromises(old, now, at)),
    ];
    this.#underWay.delete(old.schema);
    return losses;
  }
}

const isNull = (form) => form.type === 'null';
const choicesOf = (form) => form.enum ?? ('const' in form ? [form.const] : undefined);

/** The alternatives that a schema allows, each with one type, and with references followed. */
function formsOf(schema, document) {
  if (schema.$ref) {
    const steps = schema.$ref.split('/').slice(1);
    const target = steps.reduce((parent, step) => parent[step], document);
    return formsOf(target, document);
  }
  const alternatives = schema.anyOf ?? schema.oneOf;
  if (alternatives) return alternatives.flatMap((alternative) => formsOf(alternative, document));
  if (schema.allOf) {
    const parts = schema.allOf.flatMap((part) => formsOf(part, document));
    return [{ ...parts.reduce(merged, schema), schema }];
  }
  return [schema.type].flat().map((type) => ({ ...schema, type, schema }));
}

function merged(first, second) {
  const properties = { ...first.properties, ...second.properties };
  const required = [...(first.required ?? []), ...(second.required ?? [])];
  return { ...first, ...second, type: second.type ?? first.type, properties, required };
}

/** What would refuse a request that was valid. */
function newDemands(old, now, at) {
  const tighter = [
    ...UPPER_LIMITS.filter((limit) => now[limit] < (old[limit] ?? Number.POSITIVE_INFINITY)),
    ...LOWER_LIMITS.filter((limit) => now[limit] > (old[limit] ?? Number.NEGATIVE_INFINITY)),
    ...(choicesOf(now) && !choicesOf(old) ? ['enum'] : []),
  ];
  const required = (now.required ?? []).filter((name) => !old.required?.includes(name));
  return [
    ...tighter.map((limit) => `${at} has a tighter ${limit}`),
    ...required.map((name) => `${at}/${name} is newly required`),
  ];
}

function brokenPromises(old, now, at) {
  const optional = (old.required ?? []).filter((name) => now.properties?.[name] && !now.required?.includes(name));
  return optional.map((name) => `${at}/${name} may now be absent`);
}

/** For the JSON Schema of a file that people write. */
export function lostFromSchema(old, now, at = '') {
  return new SchemaComparison(old, now, 'sends').losses(old, now, at);
}

/** Paths, methods, parameters, bodies, statuses and error codes must stay, and no request may need more. */
export function lostFromOpenApi(oldDocument, document) {
  const sent = new SchemaComparison(oldDocument, document, 'sends');
  const received = new SchemaComparison(oldDocument, document, 'receives');
  const lostContent = (comparison, old, now, at) =>
    lostFields(old?.content ?? {}, now?.content ?? {}, at, (oldBody, body, place) =>
      oldBody.schema ? comparison.losses(oldBody.schema, body.schema, place) : [],
    );
  const lostResponse = (old, now, at) => [
    ...lostNames(errorCodesOf(old), errorCodesOf(now), at),
    ...lostContent(received, old, now, at),
  ];
  const lostOperation = (old, now, at) => [
    ...lostValues(old.operationId, now.operationId, `${at}/operationId`),
    ...sent.losses(parametersOf(old), parametersOf(now), `${at}/parameters`),
    ...lostContent(sent, old.requestBody, now.requestBody, `${at}/body`),
    ...(now.requestBody?.required && !old.requestBody?.required ? [`${at}/body is newly required`] : []),
    ...(needsToken(now) && !needsToken(old) ? [`${at} newly needs a token`] : []),
    ...lostFields(old.responses, now.responses, at, lostResponse),
  ];
  return lostFields(oldDocument.paths, document.paths, 'paths', (old, now, at) =>
    lostFields(old, now, at, lostOperation),
  );
}

/** An operation's parameters, as the schema of one object. */
function parametersOf({ parameters = [] }) {
  const nameOf = (parameter) => `${parameter.in} ${parameter.name}`;
  return {
    type: 'object',
    properties: Object.fromEntries(parameters.map((parameter) => [nameOf(parameter), parameter.schema])),
    required: parameters.filter(({ required }) => required).map(nameOf),
  };
}

/** A refusal's description is the list of its codes. */
function errorCodesOf({ description }) {
  return /^[A-Z_, ]+$/.test(description) ? description.split(', ') : [];
}

function needsToken({ security = [] }) {
  return security.length > 0 && security.every((way) => Object.keys(way).length > 0);
}
