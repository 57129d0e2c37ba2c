import type { CommandModule } from './command.ts';
import { ADMIN_HELP } from './market/admin-actions.ts';

type Flag = readonly [flags: string, description: string];

interface CommandSpec {
  usage: string;
  summary: string;
  flags: readonly Flag[];
  /** Shown after the flags. */
  help?: string;
  /** A command's code, and all that it imports, loads only when it runs. */
  load(): Promise<CommandModule>;
}

const ROOT: Flag = ['--root <dir>', 'the registry (default: the nearest folder with a packetry.yaml)'];
const BUILT: Flag = ['--out <dir>', 'where the site was built (default: dist in the registry)'];
const PORT: Flag = ['--port <number>', 'the port, or 0 for any free one (default: 4321)'];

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
    usage: 'review [number]',
    summary: 'report on a pull request, and fetch its staged files to read',
    flags: [ROOT, ['--post', "set the pull request's check and comment instead, as the review workflow does"]],
    load: () => import('./commands/review.ts'),
  },
  {
    usage: 'release',
    summary: 'enter committed, approved changes in the ledger',
    flags: [
      ROOT,
      ['--dry-run', 'show what would be released and held, and write nothing'],
      ['--wait <seconds>', 'how long to keep asking GitHub before holding a change (default: 10)'],
    ],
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
    summary: 'serve the built site, with search, accounts and purchases',
    flags: [ROOT, PORT, BUILT, ['--host <address>', 'the address to listen on (default: 127.0.0.1)']],
    load: () => import('./commands/serve.ts'),
  },
  {
    usage: 'jobs',
    summary: 'do what is due: payments, transfers and mail',
    flags: [ROOT],
    load: () => import('./commands/jobs.ts'),
  },
  {
    usage: 'admin <action> [values...]',
    summary: 'suspend or verify an organization, or refund a purchase',
    flags: [ROOT],
    help: ADMIN_HELP,
    load: () => import('./commands/admin.ts'),
  },
  {
    usage: 'bundle',
    summary: 'bundle the functions for AWS Lambda, with their template',
    flags: [ROOT, ['--out <dir>', 'where to write them (default: .packetry/lambda in the registry)']],
    load: () => import('./commands/bundle.ts'),
  },
  {
    usage: 'deploy',
    summary: 'upload what changed in the built site to S3',
    flags: [
      ROOT,
      BUILT,
      ['--to <s3-url>', 'the public bucket and prefix (default: PACKETRY_DEPLOY_TARGET)'],
      ['--dry-run', 'show what would change, and write nothing'],
      ['--accept-new-history', 'replace a site that was built from another ledger'],
    ],
    load: () => import('./commands/deploy.ts'),
  },
  {
    usage: 'doctor',
    summary: 'check the settings, store, keys and branch rules',
    flags: [ROOT],
    load: () => import('./commands/doctor.ts'),
  },
  {
    usage: 'verify',
    summary: "check a live registry's ledger and signatures",
    flags: [
      ['--registry <url>', 'its address (default: PACKETRY_URL)'],
      ['--accept-new-history', 'trust a ledger that no longer continues the one seen last time'],
    ],
    load: () => import('./commands/verify.ts'),
  },
];
