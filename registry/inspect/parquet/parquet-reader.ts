import type { AsyncBuffer } from 'hyparquet';
import { messageOf, PacketryError, systemCode } from '../../base/errors.ts';
import { MIB } from '../../base/limits.ts';
import { shorten } from '../../base/phrases.ts';
import { SecretScanner } from '../../base/secrets/secrets.ts';
import { viewOf } from '../../base/text/byte-window.ts';
import type { ColumnType } from '../../formats/vocabularies.ts';
import { secretFinding, UnreadableContent } from '../model/inspection.ts';
import type { ReadContext, Reader, Reading } from '../reading/reader.ts';
import { CELL, classified, classifyDay } from '../table/cell-text.ts';
import { Table } from '../table/table.ts';
import { loneColumns } from './parquet-columns.ts';
import { declaredType, lengthOfValues, valueText } from './parquet-values.ts';
import { withRandomAccess } from './random-access.ts';

/** Decodes every value of a Parquet file, holding one column of one row group at a time. */
export class ParquetReader implements Reader {
  readonly #context: ReadContext;
  readonly #table: Table;

  constructor(context: ReadContext) {
    this.#context = context;
    this.#table = new Table(context.previewRows);
  }

  /** Nothing can be read before the footer, which comes last. */
  write(): void {}

  async end(): Promise<Reading> {
    try {
      return await withRandomAccess(this.#context.source, (file) => this.#read(file));
    } catch (error) {
      if (error instanceof UnreadableContent || error instanceof PacketryError || systemCode(error)) throw error;
      const message = `The Parquet file is cut short, damaged or encrypted: ${shorten(messageOf(error), 120)}.`;
      throw new UnreadableContent(null, message, 'Download or export it again, without encryption.');
    }
  }

  async #read(file: AsyncBuffer): Promise<Reading> {
    const [{ parquetMetadataAsync, parquetScan, parquetSchema }, limits, { COMPRESSORS: compressors }] =
      await Promise.all([import('hyparquet'), import('./parquet-limits.ts'), import('./parquet-pages.ts')]);
    await limits.refuseLargeFooter(file);
    const metadata = await parquetMetadataAsync(file);
    await limits.refuseLargeChunks(file, metadata);
    // A dictionary lets a few bytes stand for one long text in every row, which only decoding shows.
    const expansion = new limits.Expansion(file.byteLength);
    // Some writers leave the footer's total at 0, so the row groups are counted.
    this.#table.rowCount = metadata.row_groups.reduce((rows, group) => rows + Number(group.num_rows), 0);
    metadata.num_rows = BigInt(this.#table.rowCount);

    const reading: Reading = { table: this.#table, findings: [] };
    for (const { field, metadata: ofColumn } of loneColumns(metadata, parquetSchema(metadata))) {
      const index = this.#table.columns.length;
      const column = field.element.name;
      const type = declaredType(field);
      this.#table.addColumn(Buffer.from(column), null, type);
      const secrets = new SecretScanner();
      // A scan keeps the last chunk of each column that it has read, so each column gets its own.
      const scan = await parquetScan({ file, metadata: ofColumn, compressors, useOffsetIndex: false });
      for (const range of scan.ranges) {
        const values = await scan.readColumn({ column, ...range });
        if (values.length !== range.rowEnd - range.rowStart) throw new Error('a column is shorter than its row group');
        expansion.add(0, lengthOfValues(values));
        this.#addValues(index, type, range.rowStart, values, secrets);
      }
      const [secret] = secrets.end();
      if (secret) reading.findings.push(secretFinding(secret.label, null, `Column ${index + 1}`));
    }
    return reading;
  }

  #addValues(
    index: number,
    type: ColumnType,
    firstRow: number,
    values: ArrayLike<unknown>,
    secrets: SecretScanner,
  ): void {
    const profile = this.#table.columns[index];
    let unscanned = '';
    for (let at = 0; at < values.length; at++) {
      const value = values[at];
      if (value === null || value === undefined) continue;
      const text = valueText(value, type);
      const bytes = Buffer.from(text);
      const number = typeof value === 'number' || typeof value === 'bigint' ? Number(value) : undefined;
      const cellType =
        value instanceof Date ? classifyDay(bytes, 0, bytes.length) : number === undefined ? CELL.string : CELL.number;
      if (bytes.length > 0) profile?.add(cellType, number ?? classified.value, viewOf(bytes), 0, bytes.length);

      const isExact = typeof value === 'bigint' ? Number.isSafeInteger(number) : Number.isFinite(number);
      const cell = typeof value === 'boolean' ? value : isExact ? (number ?? null) : bytes;
      this.#table.preview.set(firstRow + at, index, cell);
      if (number === undefined) unscanned += `${text}\n`;
      if (unscanned.length < MIB) continue;
      secrets.write(Buffer.from(unscanned));
      unscanned = '';
    }
    secrets.write(Buffer.from(unscanned));
  }
}
