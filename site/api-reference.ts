/** As much of OpenAPI as the reference page shows. */

interface Schema {
  $ref?: string;
  type?: string | string[];
  description?: string;
  enum?: unknown[];
  default?: unknown;
  items?: Schema;
  properties?: Record<string, Schema>;
  required?: string[];
  anyOf?: Schema[];
  allOf?: Schema[];
}

interface Body {
  description?: string;
  content?: Record<string, { schema: Schema }>;
}

interface Operation {
  operationId: string;
  summary: string;
  tags: string[];
  security?: { token?: string[] }[];
  parameters?: { name: string; in: string; required?: boolean; description?: string; schema: Schema }[];
  requestBody?: Body;
  responses: Record<string, Body>;
}

export interface ApiDocument {
  tags: { name: string; description: string }[];
  paths: Record<string, Record<string, Operation>>;
  components: { schemas: Record<string, Schema> };
}

interface Field {
  name: string;
  /** Whether it belongs to the object, or the list's objects, above it. */
  isNested?: boolean;
  type: string;
  required?: boolean;
  description: string;
}

interface Route {
  id: string;
  method: string;
  path: string;
  summary: string;
  group: string;
  access: string | undefined;
  input: Field[];
  output: Field[];
  statuses: { status: string; description: string }[];
}

/** Deeper fields are in the OpenAPI document, and would bury the rest here. */
const DEEPEST = 2;

function typeOf(schema: Schema): string {
  if (schema.anyOf) return [...new Set(schema.anyOf.map(typeOf))].join(' or ');
  return schema.items ? `list of ${typeOf(schema.items)}` : [schema.type ?? 'object'].flat().join(' or ');
}

function describe(schema: Schema, description = schema.description): string {
  const values = (schema.items ?? schema).enum;
  const fallback = typeof schema.default === 'string' ? `The default is ${schema.default}.` : '';
  return [description, values && values.length > 1 ? `One of ${values.join(', ')}.` : '', fallback]
    .filter(Boolean)
    .join(' ');
}

function accessOf({ security }: Operation): string | undefined {
  if (!security) return undefined;
  const scopes = security[1]?.token;
  if (!scopes) return 'Login only';
  return scopes.length > 0 ? `Scope: ${scopes.join(', ')}` : 'Any token';
}

export function routesOf({ paths, components }: ApiDocument): Route[] {
  const resolve = (schema: Schema): Schema => components.schemas[schema.$ref?.split('/').at(-1) ?? ''] ?? schema;

  function fieldsOf(given: Schema | undefined, depth = 1): Field[] {
    if (!given || depth > DEEPEST) return [];
    const { properties = {}, required = [], items, anyOf, allOf } = resolve(given);
    const inner = items ? [items] : (anyOf ?? allOf);
    if (inner) return inner.flatMap((schema) => fieldsOf(schema, depth));
    return Object.entries(properties).flatMap(([name, schema]) => [
      {
        name,
        isNested: depth > 1,
        type: typeOf(schema),
        required: required.includes(name),
        description: describe(resolve(schema)),
      },
      ...fieldsOf(schema, depth + 1),
    ]);
  }

  const json = (body: Body | undefined): Schema | undefined => body?.content?.['application/json']?.schema;
  return Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, operation]) => {
      const answer = json(Object.values(operation.responses)[0]);
      const parameters = (operation.parameters ?? []).filter((parameter) => parameter.in !== 'path');
      return {
        id: operation.operationId,
        method: method.toUpperCase(),
        path,
        summary: operation.summary,
        group: operation.tags[0] ?? '',
        access: accessOf(operation),
        input: [
          ...parameters.map(({ name, required, description, schema }) => ({
            name,
            required,
            type: typeOf(schema),
            description: describe(schema, description),
          })),
          ...fieldsOf(json(operation.requestBody)),
        ],
        output: fieldsOf(answer?.properties?.data ?? answer).map(({ required: _, ...field }) => field),
        statuses: Object.entries(operation.responses).map(([status, { description = '' }]) => ({
          status,
          description,
        })),
      };
    }),
  );
}
