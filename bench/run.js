// Runs every file in cases/, or those that are named. Each exports `measure(folder)`, which yields comparisons.
import { mkdirSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { availableParallelism, cpus, tmpdir } from 'node:os';
import { join } from 'node:path';

const known = readdirSync(new URL('cases', import.meta.url)).map((file) => file.replace(/\.js$/, ''));
const named = process.argv.slice(2);
const unknown = named.find((name) => !known.includes(name));
if (unknown) {
  console.error(`There is no benchmark ${unknown}. Choose from ${known.join(', ')}.`);
  process.exit(1);
}

const figure = (value) => Number(value.toPrecision(3)).toLocaleString('en-US');

/** `most` or `least` is the ratio to reach. With neither, the comparison is only reported. */
function line({ work, ours, against, baseline, unit, most, least }) {
  const ratio = ours / baseline;
  const goal = most ? `at most ${figure(most)}` : least && `at least ${least}`;
  const verdict = goal ? `${goal}: ${ratio <= (most ?? ratio) && ratio >= (least ?? ratio) ? 'met' : 'missed'}` : '';
  return `| ${work} | ${figure(ours)} ${unit} | ${against}: ${figure(baseline)} ${unit} | ${ratio.toFixed(2)} | ${verdict} |`;
}

// With BENCH_FOLDER the generated inputs are kept, and a later run uses them again.
const folder = process.env.BENCH_FOLDER ?? mkdtempSync(join(tmpdir(), 'packetry-bench-'));
mkdirSync(folder, { recursive: true });
console.log(`Node ${process.version}, ${availableParallelism()} cores of ${cpus()[0].model}\n`);
console.log('| Work | Packetry | Baseline | Ratio | Goal |\n|---|---|---|---|---|');
try {
  for (const name of named.length > 0 ? named : known) {
    const { measure } = await import(`./cases/${name}.js`);
    for await (const comparison of measure(folder)) console.log(line(comparison));
  }
} finally {
  if (!process.env.BENCH_FOLDER) rmSync(folder, { recursive: true, force: true });
}
