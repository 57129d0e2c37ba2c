import { rm } from 'node:fs/promises';

export function removeFolder(path: string): Promise<void> {
  return rm(path, { recursive: true, force: true });
}
