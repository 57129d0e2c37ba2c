// Splits a CSV file into rows of strings, and prints how many follow the header. Whole chunks are its fastest way.
import { createReadStream } from 'node:fs';
import Papa from 'papaparse';

let rows = 0;
Papa.parse(createReadStream(process.argv[2], 'utf8'), {
  chunk: ({ data }) => {
    rows += data.length;
  },
  complete: () => console.log(rows - 1),
});
