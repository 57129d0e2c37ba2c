import * as z from 'zod';
import { countSchema, text } from '../fields.ts';
import { COLUMN_TYPES, TABLE_SCHEMA_TYPES } from '../vocabularies.ts';

const tableSchemaSchema = z.strictObject({
  type: z.enum(TABLE_SCHEMA_TYPES).optional().describe('In place of the type that is derived.'),
  format: text(200).optional().describe('Such as %m/%d/%Y.'),
  constraints: z
    .strictObject({
      required: z.boolean().optional(),
      unique: z.boolean().optional(),
      minLength: countSchema.optional(),
      maxLength: countSchema.optional(),
      minimum: text(200).optional(),
      maximum: text(200).optional(),
      pattern: text(1000).optional(),
      enum: z.array(text(1000)).max(1000).optional(),
    })
    .optional(),
});

export const fieldSchema = z.strictObject({
  name: text(1000).describe("The column's name in the file."),
  file: text(1000).optional().describe('The one table that this is about. The default is each that has the column.'),
  type: z.enum(COLUMN_TYPES).optional().describe('Derived from the values.'),
  title: text(1000).optional().describe('Its name for people.'),
  description: text(2000).optional().describe('What the column means, with its unit.'),
  table_schema: tableSchemaSchema
    .optional()
    .describe('Frictionless properties for the Data Package export. They are not checked against the values.'),
});
export type Field = z.infer<typeof fieldSchema>;
