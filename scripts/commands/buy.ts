import { usualRegistry } from '../buyer/project/usual-registry.ts';
import { acquire, describeAcquisition } from '../client/purchase.ts';
import { parseName } from '../client/releases.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { flagOption, parseOptions, purchaseOptions } from '../terminal/options.ts';

export async function run(invocation: Invocation): Promise<Outcome> {
  const { auto, ...terms } = parseOptions({ auto: flagOption, ...purchaseOptions }, invocation.options);
  const name = parseName(invocation.args[0] ?? '');
  const acquisition = await acquire(await usualRegistry(invocation), name, { ...terms, isAutomatic: auto });
  return { data: { name, ...acquisition }, text: describeAcquisition(name, acquisition) };
}
