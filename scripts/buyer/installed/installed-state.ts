import { slugIn } from '../../../registry/formats/packet-names.ts';
import type { LockEntry } from '../../../registry/formats/stored/lock.ts';
import { SettingsFile } from '../mcp-settings/settings-file.ts';
import { type Comparison, compareFolder, noDifferences } from '../project/local-files.ts';
import type { Project } from '../project/project.ts';
import { ownFolder } from './collisions.ts';

/** An installed packet as it is on disk, beside what the lock file says. */
export interface InstalledState {
  /** Missing if it has no files. */
  folder: string | undefined;
  files: Comparison;
  /** Missing unless it is an MCP server. */
  server: { file: string; digest: string | undefined; state: 'intact' | 'changed' | 'missing' } | undefined;
}

export async function installedState(project: Project, name: string, entry: LockEntry): Promise<InstalledState> {
  const folder = entry.install_path === null ? undefined : await ownFolder(project, entry.install_path);
  const files = folder ? await compareFolder(folder, entry.files) : noDifferences();
  if (!entry.mcp_sha256) return { folder, files, server: undefined };
  const settings = await SettingsFile.open(project, entry.target);
  const digest = settings.digestOf(slugIn(name));
  return {
    folder,
    files,
    server: {
      file: settings.name,
      digest,
      state: digest === entry.mcp_sha256 ? 'intact' : digest ? 'changed' : 'missing',
    },
  };
}

/** All that would be lost if it were removed. */
export function editsOf({ files, server }: InstalledState): string[] {
  return [...files.changed, ...files.added, ...(server?.state === 'changed' ? [`its entry in ${server.file}`] : [])];
}

/** Whether everything that was installed is there. What the user added or set does not count against it. */
export function isComplete({ files, server }: InstalledState): boolean {
  return (
    [...files.changed, ...files.missing, ...files.not_executable, ...files.line_ends].length === 0 &&
    server?.state !== 'missing'
  );
}
