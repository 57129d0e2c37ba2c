import type { ToolAnnotations } from '@modelcontextprotocol/server';
import * as z from 'zod';
import { shorten, singleLine } from '../../../registry/base/phrases.ts';
import { listingId } from '../../../registry/formats/packet-names.ts';
import type { RegistryAccess } from './registry-access.ts';

/** Whatever a seller wrote stands under this key, and nowhere else in an answer. */
export const SELLER_DATA = 'untrusted_seller_data';

export interface Tool<Input extends z.ZodObject = z.ZodObject> {
  name: string;
  description: string;
  annotations: ToolAnnotations;
  input: Input;
  run(registry: RegistryAccess, input: z.output<Input>): Promise<Record<string, unknown>>;
}

export function tool<Input extends z.ZodObject>(definition: Tool<Input>): Tool {
  return definition;
}

export const READ_ONLY = { readOnlyHint: true } as const;

export const packetField = z
  .string()
  .trim()
  .toLowerCase()
  .max(200)
  .regex(/^[a-z0-9-]+(\/|--)[a-z0-9-]+$/, 'Write seller/slug, as search_packets gives it.')
  .overwrite(listingId)
  .describe('seller/slug');

export const pageField = z.int().min(1).max(1_000_000).default(1);

/** Cut to a length, and without the characters that a model reads and the person watching it does not see. */
export function sellerText(text: string, length: number): string {
  return shorten(singleLine(text.slice(0, 20 * length)).replace(/\p{Default_Ignorable_Code_Point}/gu, ''), length);
}

export function pageOf<Item>(items: readonly Item[], page: number, size: number): { shown: Item[]; pages: number } {
  return { shown: items.slice((page - 1) * size, page * size), pages: Math.ceil(items.length / size) };
}
