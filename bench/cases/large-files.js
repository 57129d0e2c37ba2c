import { rmSync } from 'node:fs';
import { inspect } from '../files/inspect.js';
import { ordersFile } from '../files/orders.js';
import { inTurns } from '../measure.js';

const FORMATS = { csv: 'CSV', jsonl: 'JSONL', json: 'a JSON array' };

export async function* measure(folder) {
  for (const [extension, name] of Object.entries(FORMATS)) {
    const small = ordersFile(folder, extension, 200);
    const large = ordersFile(folder, extension, 2000);
    let megabytes = 0;
    const [baseline, seconds] = await inTurns(
      3,
      () => inspect(small).seconds,
      () => {
        const result = inspect(large);
        megabytes = Math.max(megabytes, result.megabytes);
        return result.seconds;
      },
    );
    rmSync(large);
    const work = `\`inspect\`, 2 GB of ${name}`;
    yield { work, ours: seconds, against: '200 MB', baseline, unit: 's', most: 10 };
    yield { work: `${work}: memory`, ours: megabytes, against: 'limit', baseline: 200, unit: 'MB', most: 1 };
  }
}
