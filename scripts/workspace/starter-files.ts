import { readFileSync } from 'node:fs';
import { stringify } from 'yaml';
import { DEFAULT_PORT } from '../../registry/formats/written/settings.ts';
import { packagePath } from '../system/package.ts';

/** A registry gets the same ones as this repository has. */
export const GITHUB_FILES = [
  '.github/workflows/packets.yml',
  '.github/workflows/review.yml',
  '.github/workflows/release.yml',
  '.github/pull_request_template.md',
];

interface Starter {
  name: string;
  title: string;
  github: string | undefined;
}

function settings({ name, title, github }: Starter): string {
  const review = github
    ? `  gate: github
  # Whose approving review releases a change: [{ id: 1234567, login: name }]. The numeric id decides.
  admins: []
  # true lets an admin who works alone release their own pull requests. The receipt says so.
  allow_self_merge: false`
    : `  # Whatever is committed counts as approved, and each listing says so.
  gate: local`;
  return `${stringify({ schema_version: 1, name, title })}
# Where the built site will be served. It may have a path.
url: http://127.0.0.1:${DEFAULT_PORT}

# contact: operator@example.com
# accent_color: "#0f6b5c"
# logo: '<svg viewBox="0 0 8 8"><circle cx="4" cy="4" r="4" fill="#0f6b5c"/></svg>'

repository:
${github ? `  github: ${github}\n` : ''}  # If it is private, paid packets may keep their files in Git.
  visibility: public

review:
${review}
`;
}

const LOCAL_STEPS = `git add . && git commit -m "Add the branch list"
packetry release     # into the signed ledger
packetry build       # the ledger, as a static site in dist/
packetry serve       # that site, with search
\`\`\`

For a paid or large packet, run \`packetry publish\` in place of the commit. It keeps those files out of Git.
\`.packetry/\` holds the ledger and its signing key. Git ignores it, so back it up.`;

const GITHUB_STEPS = `packetry publish     # opens the pull request, with GITHUB_TOKEN
\`\`\`

To sell it, run \`packetry auth --sell\` once, and add \`--price 4.99\`. Do not commit a paid packet's files.
It is released once an admin has approved it and it is merged.`;

function readme({ title, github }: Starter): string {
  return `# ${title}

A Packetry registry. Each packet is a folder, \`packets/<seller>/<slug>/\`.

## Add a packet

\`\`\`sh
packetry new acme/branches --from ~/branches.csv   # asks about rights and sources, and writes manifest.yaml
packetry validate    # every problem, with its line and its fix
packetry dev         # a live preview; /sellers/standards has the rules
${github ? GITHUB_STEPS : LOCAL_STEPS}
`;
}

/** The files of a new registry, by their paths. */
export function starterFiles(starter: Starter): Map<string, string> {
  return new Map([
    ['packetry.yaml', settings(starter)],
    ['packets/.gitkeep', ''],
    // The workflows run the Packetry that this comes to depend on.
    ['package.json', `${JSON.stringify({ private: true }, null, 2)}\n`],
    ...GITHUB_FILES.map((path) => [path, readFileSync(packagePath(path), 'utf8')] as const),
    ['README.md', readme(starter)],
    ['.gitignore', '.packetry/\n/dist/\nnode_modules/\n'],
    ['.gitattributes', '# Hashes are of the bytes in Git, so packets are never converted.\npackets/** -text\n'],
  ]);
}
