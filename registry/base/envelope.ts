import * as z from 'zod';

export const paginationSchema = z.object({ page: z.int(), limit: z.int(), total: z.int() });

export function successSchema<Data extends z.ZodType>(data: Data): z.ZodObject<{ ok: z.ZodLiteral<true>; data: Data }> {
  return z.object({ ok: z.literal(true), data });
}

const errorBodySchema = z.object({
  code: z.string(),
  message: z.string(),
  recovery_suggestion: z.string(),
  next_actions: z.array(z.object({ method: z.string(), url: z.string(), description: z.string() })),
  details: z.record(z.string(), z.unknown()),
});
export type ErrorBody = z.infer<typeof errorBodySchema>;

export const failureSchema = z.object({ ok: z.literal(false), error: errorBodySchema });
