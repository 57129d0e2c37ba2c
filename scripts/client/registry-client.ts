import * as z from 'zod';
import { successSchema } from '../../registry/api/envelope.ts';
import { parseJson } from '../../registry/digest.ts';
import { messageOf, PacketryError } from '../../registry/errors.ts';
import { MIB } from '../../registry/limits.ts';
import { normalizeSiteUrl } from '../../registry/schemas/settings.ts';

const LARGEST_DOCUMENT = 64 * MIB;
const TIMEOUT_MS = 60_000;

/** Reads a live registry's static documents. Every address is made from the one given, whatever the documents say. */
export class RegistryClient {
  readonly url: string;

  constructor(url: string) {
    this.url = normalizeSiteUrl(url);
  }

  async text(path: string): Promise<string> {
    try {
      const response = await fetch(this.url + path, { signal: AbortSignal.timeout(TIMEOUT_MS) });
      if (!response.ok) throw new Error(`it answered ${response.status}`);
      const chunks: Uint8Array[] = [];
      let length = 0;
      for await (const chunk of response.body ?? []) {
        length += chunk.length;
        if (length > LARGEST_DOCUMENT) throw new Error(`it is larger than ${LARGEST_DOCUMENT / MIB} MiB`);
        chunks.push(chunk);
      }
      return Buffer.concat(chunks).toString();
    } catch (error) {
      throw this.#unreadable(path, messageOf(error instanceof Error && error.cause ? error.cause : error));
    }
  }

  /** The `data` of an enveloped document. */
  async data<Data>(path: string, schema: z.ZodType<Data>): Promise<Data> {
    const envelope = successSchema(z.unknown()).safeParse(parseJson(await this.text(path)));
    const parsed = envelope.success ? schema.safeParse(envelope.data.data) : envelope;
    if (parsed.success) return parsed.data;
    throw this.#unreadable(path, 'it is not what a Packetry registry has there');
  }

  #unreadable(path: string, cause: string): PacketryError {
    return new PacketryError(
      'REGISTRY_UNREACHABLE',
      `${this.url}${path} could not be read: ${cause}.`,
      "Check the registry's address, with its path if it has one, and try again.",
    );
  }
}
