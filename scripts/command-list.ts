import type { CommandModule } from './command.ts';

type Flag = readonly [flags: string, description: string];

interface CommandSpec {
  usage: string;
  summary: string;
  flags: readonly Flag[];
  /** A command's code, and all that it imports, loads only when it runs. */
  load(): Promise<CommandModule>;
}

const ROOT: Flag = ['--root <dir>', 'the registry (default: the nearest folder with a packetry.yaml)'];
const PORT: Flag = ['--port <number>', 'the port on 127.0.0.1, or 0 for any free one (default: 4321)'];

export const COMMANDS: readonly CommandSpec[] = [
  {
    usage: 'init [dir]',
    summary: 'create a registry',
    flags: [
      ['--root <dir>', 'another way to give dir'],
      ['--github <owner/repo>', 'release only what an admin approved on GitHub'],
    ],
    load: () => import('./commands/init.ts'),
  },
  {
    usage: 'dev',
    summary: 'preview the working tree, and rebuild on change',
    flags: [ROOT, PORT],
    load: () => import('./commands/dev.ts'),
  },
  {
    usage: 'inspect <file>',
    summary: "show a file's format, hash, columns and first rows",
    flags: [
      ['--encoding <name>', "a CSV file's encoding, such as windows-1252"],
      ['--delimiter <character>', "a CSV file's delimiter, or tab"],
      ['--header-line <number>', 'the line that names the columns, or 0 for none'],
    ],
    load: () => import('./commands/inspect.ts'),
  },
  {
    usage: 'validate [paths...]',
    summary: 'check packets against the seller standards',
    flags: [ROOT, ['--changed <ref>', 'only the packets changed since this branch or commit']],
    load: () => import('./commands/validate.ts'),
  },
  {
    usage: 'release',
    summary: 'enter committed, approved changes in the ledger',
    flags: [ROOT],
    load: () => import('./commands/release.ts'),
  },
  {
    usage: 'build',
    summary: 'build the ledger into a static site',
    flags: [ROOT, ['--out <dir>', 'where to write it (default: dist in the registry)']],
    load: () => import('./commands/build.ts'),
  },
  {
    usage: 'serve',
    summary: 'serve the built site, with search',
    flags: [ROOT, PORT, ['--out <dir>', 'where the site was built (default: dist in the registry)']],
    load: () => import('./commands/serve.ts'),
  },
];
