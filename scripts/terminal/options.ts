import * as z from 'zod';
import { PacketryError } from '../../registry/base/errors.ts';
import { quote, readSpelling } from '../../registry/base/yaml/spellings.ts';
import { centsSchema } from '../../registry/formats/fields.ts';

export const rootOption = { root: z.string().optional() };
export const flagOption = z.boolean().default(false);
export const purchaseOptions = {
  maxPrice: centsSchema.optional(),
  use: z
    .string()
    .trim()
    .min(1, 'Say what you will use it for.')
    .max(2000, 'Shorten it to 2,000 characters.')
    .optional(),
};
export const outOption = { out: z.string().optional() };
export const portOption = { port: z.int().min(0, 'Write 0 to 65535.').max(65535, 'Write 0 to 65535.').optional() };

/** Reads a command's flags as leniently, and refuses them as clearly, as a manifest's values. */
export function parseOptions<Shape extends z.ZodRawShape>(
  shape: Shape,
  options: Record<string, unknown>,
): z.infer<z.ZodObject<Shape>> {
  const values = Object.entries(shape).map(([key, field]) => {
    const typed = options[key];
    if (typeof typed !== 'string') return [key, typed];
    const flag = `--${key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;
    const schema = field instanceof z.ZodOptional ? field.unwrap() : field;
    const spelling = readSpelling(typed, schema);
    if ('message' in spelling) throw new PacketryError('USAGE_ERROR', `${flag} ${spelling.message}`, spelling.fix);
    const issue = z.safeParse(schema, spelling.value).error?.issues[0];
    if (issue) throw new PacketryError('USAGE_ERROR', `${flag} cannot be ${quote(typed)}.`, issue.message);
    return [key, spelling.value];
  });
  return z.object(shape).parse(Object.fromEntries(values));
}
