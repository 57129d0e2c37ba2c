import type { CsvSettings } from '../../../registry/formats/written/csv-settings.ts';
import { inspectFile, withoutValues } from '../../../registry/inspect/inspect-file.ts';
import type { Inspection } from '../../../registry/inspect/model/inspection.ts';
import { storedSource } from '../../../registry/store/object-store.ts';
import { borrowStore, type StoreCalls } from '../../platform/tasks/lent-store.ts';
import { serveTask } from '../../platform/tasks/serve-task.ts';

interface StagedFile {
  key: string;
  path: string;
  size: number;
  csv: CsvSettings | undefined;
}

/** Reads a staged file, and gives what it found without any of the file's values. `undefined` if no object has that size. */
const work = serveTask(async (file: StagedFile, server: StoreCalls): Promise<Inspection | undefined> => {
  const source = await storedSource(borrowStore(server), file.key);
  if (source?.size !== file.size) return undefined;
  const inspection = await inspectFile(file.path, source, { csv: file.csv, previewRows: 0 });
  return { ...inspection, columns: inspection.columns.map(withoutValues) };
});

export type InspectUpload = typeof work;
