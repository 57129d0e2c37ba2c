// Reads every cell of a CSV file as its detected type, on one thread, and prints the number of rows.
import { DuckDBInstance } from '@duckdb/node-api';

const database = await DuckDBInstance.create(':memory:', { threads: '1', autoinstall_known_extensions: 'false' });
const connection = await database.connect();
// A count of rows alone would let it skip the columns.
const result = await connection.runAndReadAll('SELECT count(*), count(COLUMNS(*)) FROM read_csv($1)', [
  process.argv[2],
]);
console.log(String(result.getRows()[0][0]));
