// AssemblyScript, which scripts/compile-splitter.js turns into WebAssembly. row-splitter.ts fills its memory and calls it.
// It stops at a row that is ragged or oddly quoted, or may be empty or the header, and leaves that to csv-scanner.ts.

const QUOTE: u8 = 0x22;
const LF: u8 = 0x0a;
const CR: u8 = 0x0d;
const SPACE: u8 = 0x20;
const TAB: u8 = 0x09;
const MARK_INITIAL: u8 = 0xef;
const REFUSED: usize = usize.MAX_VALUE;

/** Where the first row that was not taken begins. */
export let end: usize = 0;
/** The line ends in the rows that were taken, and those before the last of them. */
export let lines: i32 = 0;
export let linesBeforeLast: i32 = 0;

let linesInRow: i32 = 0;
/** Where the text of the latest quoted cell ends, once its doubled quotes are single. */
let quotedEnd: usize = 0;

/** The first position of a byte, a line end, or the zero that follows the text. */
function find(from: usize, wanted: u8): usize {
  let at = from;
  let found = 0;
  for (; found === 0; at += 16) {
    const block = v128.load(at);
    const isLineEnd = v128.or(i8x16.eq(block, i8x16.splat(LF)), i8x16.eq(block, i8x16.splat(CR)));
    const isOther = v128.or(i8x16.eq(block, i8x16.splat(wanted)), i8x16.eq(block, i8x16.splat(0)));
    found = i8x16.bitmask(v128.or(isLineEnd, isOther));
  }
  return at - 16 + ctz(found);
}

/** Reads on from `from` in a quoted cell, moving its text up over each doubled quote. Returns what follows the cell. */
function finishQuoted(from: usize): usize {
  let at = from;
  let dropped: usize = 0;
  while (true) {
    const byte = load<u8>(at);
    const following = load<u8>(at + 1);
    if (byte === QUOTE && following !== QUOTE) break;
    if (byte === 0 || (byte === CR && following !== LF)) return REFUSED;
    if (byte === LF) linesInRow++;
    if (byte === QUOTE) {
      dropped++;
      at++;
    }
    const next = find(at + 1, QUOTE);
    if (dropped > 0) memory.copy(at - dropped, at, next - at);
    at = next;
  }
  quotedEnd = at - dropped;
  return at + 1;
}

function isBlank(start: usize, stop: usize): bool {
  for (let at = start; at < stop; at++) if (load<u8>(at) !== SPACE && load<u8>(at) !== TAB) return false;
  return true;
}

/** Whether a first cell rules out that its row is empty or repeats the header, with or without a byte-order mark. */
function isPlainOpening(start: usize, stop: usize, name: usize, nameLength: usize): bool {
  if (isBlank(start, stop) || load<u8>(start) === MARK_INITIAL) return false;
  return stop - start !== nameLength || memory.compare(start, name, nameLength) !== 0;
}

/** Adds a row's cells to their columns, and returns where the next row begins. */
function splitRow(from: usize, delimiter: u8, cursors: usize, width: usize, name: usize, nameLength: usize): usize {
  const lastCursor = cursors + (width - 1) * 4;
  let at = from;
  linesInRow = 1;
  for (let cursor = cursors; ; cursor += 4) {
    let start = at;
    let stop: usize;
    if (load<u8>(at) === QUOTE) {
      stop = find(++start, QUOTE);
      at = stop + 1;
      if (load<u8>(stop) !== QUOTE || load<u8>(at) === QUOTE) {
        at = finishQuoted(stop);
        if (at === REFUSED) return REFUSED;
        stop = quotedEnd;
      }
    } else {
      stop = find(at, delimiter);
      at = stop;
    }
    if (cursor === cursors && !isPlainOpening(start, stop, name, nameLength)) return REFUSED;
    if (start < stop && (load<u8>(start) > SPACE || !isBlank(start, stop))) {
      const place = load<usize>(cursor);
      store<usize>(place, start);
      store<usize>(place, stop, 4);
      store<usize>(cursor, place + 8);
    }
    if (cursor === lastCursor) break;
    if (load<u8>(at++) !== delimiter) return REFUSED;
  }
  if (load<u8>(at) === CR) at++;
  return load<u8>(at) === LF ? at + 1 : REFUSED;
}

/**
 * Splits up to `most` rows of `width` cells, and returns how many it took. `cursors` holds, for each column, the address
 * at which the start and end of its next cell go. Blank cells are left out, and cells from `end` on are not to be used.
 * `name` is the header's first.
 */
export function splitRows(
  from: usize,
  most: i32,
  delimiter: u8,
  cursors: usize,
  width: usize,
  name: usize,
  nameLength: usize,
): i32 {
  let rows = 0;
  end = from;
  lines = 0;
  for (; rows < most; rows++) {
    const next = splitRow(end, delimiter, cursors, width, name, nameLength);
    if (next === REFUSED) break;
    end = next;
    linesBeforeLast = lines;
    lines += linesInRow;
  }
  return rows;
}
