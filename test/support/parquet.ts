import { ByteWriter } from 'hyparquet-writer';
import { writeMetadata } from 'hyparquet-writer/src/metadata.js';
import { serializeTCompactProtocol } from 'hyparquet-writer/src/thrift.js';

function writePage(file, type, header, body, statedBytes = body.offset) {
  serializeTCompactProtocol(file, { field_1: type, field_2: statedBytes, field_3: body.offset, ...header });
  file.appendBytes(new Uint8Array(body.getBuffer()));
}

/** A Parquet file with the same text in every row, as a dictionary and one run. Its counts may be made to disagree. */
export function repeatedText({ length = 1, rows, statedRows = rows, runLength = rows, groups = 1, statedBytes }) {
  const file = new ByteWriter();
  file.appendBytes(Buffer.from('PAR1'));
  const dictionary = new ByteWriter();
  dictionary.appendUint32(length);
  dictionary.appendBytes(Buffer.alloc(length, 'x'));
  writePage(file, 2, { field_7: { field_1: 1, field_2: 0 } }, dictionary, statedBytes);

  const dataOffset = file.offset;
  const run = new ByteWriter();
  run.appendUint8(1);
  run.appendVarInt(runLength * 2);
  run.appendUint8(0);
  writePage(file, 0, { field_5: { field_1: rows, field_2: 8, field_3: 3, field_4: 3 } }, run);

  const size = BigInt(file.offset - 4);
  const chunk = {
    type: 'BYTE_ARRAY',
    encodings: ['RLE_DICTIONARY'],
    path_in_schema: ['text'],
    codec: 'UNCOMPRESSED',
    num_values: BigInt(statedRows),
    total_uncompressed_size: size,
    total_compressed_size: size,
    dictionary_page_offset: 4n,
    data_page_offset: BigInt(dataOffset),
  };
  const group = {
    columns: [{ file_offset: 4n, meta_data: chunk }],
    total_byte_size: size,
    num_rows: BigInt(statedRows),
  };
  writeMetadata(file, {
    version: 2,
    schema: [
      { name: 'root', num_children: 1 },
      { name: 'text', type: 'BYTE_ARRAY', converted_type: 'UTF8', repetition_type: 'REQUIRED' },
    ],
    num_rows: BigInt(statedRows * groups),
    row_groups: Array(groups).fill(group),
  });
  file.appendBytes(Buffer.from('PAR1'));
  return Buffer.from(file.getBuffer());
}
