import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { diskSource } from '../../registry/base/bytes.ts';
import { PacketryError } from '../../registry/base/errors.ts';
import type { CsvSettings } from '../../registry/formats/written/csv-settings.ts';
import { inspectFile } from '../../registry/inspect/inspect-file.ts';
import { inspectionReport } from '../seller/inspection-report.ts';
import type { Invocation, Outcome } from '../terminal/command.ts';
import { describeReading } from '../terminal/layout.ts';

/** The schemas take longer to load than most files do to read, so they wait for a flag that needs them. */
async function readCsvFlags(options: Invocation['options']): Promise<CsvSettings> {
  if (Object.keys(options).every((flag) => flag === 'json')) return {};
  const { csvSettingsSchema } = await import('../../registry/formats/written/csv-settings.ts');
  const { parseOptions } = await import('../terminal/options.ts');
  const { header_line, ...shape } = csvSettingsSchema.shape;
  const { headerLine, ...csv } = parseOptions({ ...shape, headerLine: header_line }, options);
  return { ...csv, header_line: headerLine };
}

export async function run({ args: [file = ''], options, cwd, terminal }: Invocation): Promise<Outcome> {
  const csv = await readCsvFlags(options);
  const path = resolve(cwd, file);
  const stats = await stat(path);
  if (!stats.isFile())
    throw new PacketryError(
      'USAGE_ERROR',
      `${file} is not a regular file.`,
      'Give one file. To check a whole packet, use `packetry validate`.',
    );

  const data = await inspectFile(file, diskSource(path, stats.size), {
    csv,
    onProgress: (bytesRead) => terminal.progress(() => describeReading(file, bytesRead, stats.size)),
  });
  const text = inspectionReport(file, data, terminal);
  const fault = data.findings.find(({ severity }) => severity === 'error');
  return { data, text, ...(fault && { error: new PacketryError('VALIDATION_ERROR', fault.message, fault.fix) }) };
}
