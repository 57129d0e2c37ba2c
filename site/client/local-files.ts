import { createSHA256 } from 'hash-wasm';

const CHUNK_BYTES = 8 * 1024 * 1024;

/** A chunk at a time, since the browser's own digest needs the whole file in memory. */
export async function hashFile(file: File, onProgress: (share: number) => void): Promise<string> {
  const hash = await createSHA256();
  for (let at = 0; at < file.size; at += CHUNK_BYTES) {
    hash.update(new Uint8Array(await file.slice(at, at + CHUNK_BYTES).arrayBuffer()));
    onProgress(at / file.size);
  }
  return `sha256:${hash.digest()}`;
}

const isFile = (entry: FileSystemEntry): entry is FileSystemFileEntry => entry.isFile;
const isFolder = (entry: FileSystemEntry): entry is FileSystemDirectoryEntry => entry.isDirectory;

async function filesUnder(entry: FileSystemEntry): Promise<File[]> {
  if (isFile(entry)) return [await new Promise<File>((resolve, reject) => entry.file(resolve, reject))];
  if (!isFolder(entry)) return [];
  const reader = entry.createReader();
  const files: File[] = [];
  for (;;) {
    const batch = await new Promise<FileSystemEntry[]>((resolve, reject) => reader.readEntries(resolve, reject));
    if (batch.length === 0) return files;
    for (const inner of batch)
      if (!/^(\.DS_Store|Thumbs\.db)$/.test(inner.name)) files.push(...(await filesUnder(inner)));
  }
}

export async function droppedFiles({ items }: DataTransfer): Promise<File[]> {
  const found = [...items].map((item) => {
    const entry = item.webkitGetAsEntry();
    const file = item.getAsFile();
    return entry?.isDirectory ? filesUnder(entry) : [file].filter((one) => one !== null);
  });
  return (await Promise.all(found)).flat();
}
