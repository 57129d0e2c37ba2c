import { PacketryError } from '../../../registry/base/errors.ts';

export interface Diagnosis {
  name: string;
  /** `warning` is for what may be fine, or could not be looked at from here. */
  status: 'ok' | 'warning' | 'failed';
  message: string;
  fix: string | null;
}

export const ok = (name: string, message: string): Diagnosis => ({ name, status: 'ok', message, fix: null });
export const warning = (name: string, message: string, fix: string): Diagnosis => ({
  name,
  status: 'warning',
  message,
  fix,
});
export const failed = (name: string, message: string, fix: string): Diagnosis => ({
  name,
  status: 'failed',
  message,
  fix,
});

/** Runs checks to their end or their first error, which becomes one more diagnosis, so that other checks still run. */
export async function diagnose(name: string, checks: AsyncIterable<Diagnosis>): Promise<Diagnosis[]> {
  const found: Diagnosis[] = [];
  try {
    for await (const diagnosis of checks) found.push(diagnosis);
  } catch (error) {
    if (!(error instanceof PacketryError)) throw error;
    found.push(failed(name, error.message, error.fix));
  }
  return found;
}
