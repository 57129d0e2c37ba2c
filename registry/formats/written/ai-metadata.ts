import * as z from 'zod';
import { countSchema } from '../fields.ts';

export const aiMetadataSchema = z.strictObject({
  token_count: countSchema.optional().describe('Roughly how many tokens the text has.'),
  includes_examples: z.boolean().optional().describe('Whether it has worked examples.'),
});
