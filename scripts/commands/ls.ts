import { entryView, placesOf } from '../buyer/installing/install-report.ts';
import { readProject } from '../buyer/project/project.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { columns } from '../terminal/layout.ts';

export async function run(invocation: Invocation): Promise<Outcome> {
  const { lock, root } = await readProject(invocation);
  const entries = Object.entries(lock.packets);
  const rows = entries.map(([name, entry]) => [
    name,
    entry.version,
    entry.type,
    entry.target,
    entry.update_channel,
    placesOf(entry),
  ]);
  const later = Object.entries(lock.laterPackets).map(([name, { version }]) => ({ name, version }));
  rows.push(...later.map(({ name, version }) => [name, version, '?', '?', '?', 'needs a later Packetry']));
  return {
    data: {
      count: entries.length,
      packets: entries.map(([name, entry]) => entryView(name, entry)),
      ...(later.length > 0 && { upgrade_required: later }),
    },
    text:
      rows.length > 0
        ? columns([['Packet', 'Version', 'Type', 'Target', 'Channel', 'In'], ...rows]).join('\n')
        : `No packet is installed in ${root}.`,
  };
}
