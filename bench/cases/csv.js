import { equal } from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { inspect } from '../files/inspect.js';
import { ordersFile } from '../files/orders.js';
import { inTurns, run } from '../measure.js';

export async function* measure(folder) {
  const path = ordersFile(folder, 'csv', 200);
  const rows = inspect(path).data.row_count;
  const baseline = (script) => () => {
    const { stdout, seconds } = run([
      process.execPath,
      fileURLToPath(new URL(`../files/${script}`, import.meta.url)),
      path,
    ]);
    equal(Number(stdout), rows, `${script} counted other rows than we did.`);
    return seconds;
  };
  const [ours, papaparse, duckdb] = await inTurns(
    5,
    () => inspect(path).seconds,
    baseline('papaparse.js'),
    baseline('duckdb.js'),
  );
  const work = '`inspect`, 200 MB of CSV';
  yield { work, ours, against: 'papaparse', baseline: papaparse, unit: 's', most: 0.6 };
  yield { work, ours, against: "DuckDB's typed read", baseline: duckdb, unit: 's' };
}
