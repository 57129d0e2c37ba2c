import { ByteWindow } from '../text/byte-window.ts';
import { countLineEnds } from '../text/lines.ts';
import { Openings } from './openings.ts';

/**
 * Credentials that their issuers make recognisable. A pattern's first group is the part that should be random.
 * `openings` lists every way in which its first three characters can be written: a file is searched only at those.
 */
const SECRET_KINDS: readonly { label: string; openings: string; pattern: RegExp }[] = [
  { label: 'an AWS access key', openings: 'AKI ASI', pattern: /\b(?:AKIA|ASIA)([A-Z2-7]{16})\b/ },
  {
    label: 'an AWS secret key',
    openings: 'aws AWS',
    pattern: /(?:aws_secret_access_key|AWS_SECRET_ACCESS_KEY)["' ]{0,3}[=:]["' ]{0,3}([\w/+]{40})/,
  },
  { label: 'a GitHub token', openings: 'ghp gho ghu ghs ghr git', pattern: /\b(?:gh[pousr]_|github_pat_)(\w{36,255})/ },
  { label: 'a GitLab token', openings: 'glp', pattern: /\bglpat-([\w-]{20,255})/ },
  { label: 'a Slack token', openings: 'xox', pattern: /\bxox[abprs]-\d{8,14}-([A-Za-z0-9-]{20,255})/ },
  { label: 'a Stripe live key', openings: 'sk_ rk_', pattern: /\b[sr]k_live_([A-Za-z0-9]{24,255})/ },
  {
    label: "a model provider's API key",
    openings: 'sk-',
    pattern: /\bsk-((?:ant|proj|svcacct)-[\w-]{40,255}|[A-Za-z0-9]{40,255})/,
  },
  { label: 'a Google API key', openings: 'AIz', pattern: /\bAIza([\w-]{35})(?![\w-])/ },
  { label: 'an npm token', openings: 'npm', pattern: /\bnpm_([A-Za-z0-9]{36})\b/ },
  { label: 'a Hugging Face token', openings: 'hf_', pattern: /\bhf_([A-Za-z]{34})\b/ },
  {
    label: 'a password in an address',
    openings: '://',
    // Made-up passwords are words or variables, and made-up hosts are local or reserved for examples.
    pattern:
      /:\/\/[\w.%-]{1,64}:((?=[\w%!*+=~.-]{0,64}\d)[\w%!*+=~.-]{10,64})@(?!localhost|127\.|(?:[\w-]{1,63}\.){0,5}example\.)[\w-]{1,63}\./,
  },
  {
    label: 'a private key',
    openings: '---',
    pattern: /-----BEGIN [A-Z ]{0,12}PRIVATE KEY-----(?:\s|\\[nr]){1,40}([A-Za-z0-9+/]{60,255})/,
  },
];

/** One expression, so that a file is searched once. Group n belongs to kind n. */
const ANY_SECRET = new RegExp(SECRET_KINDS.map(({ pattern }) => pattern.source).join('|'), 'g');
const SECRET_HERE = new RegExp(ANY_SECRET.source, 'y');
const OPENINGS = new Openings(SECRET_KINDS.flatMap(({ openings }) => openings.split(' ')));
const PLACEHOLDER = /example|sample|your|dummy|placeholder|redacted|changeme|passw|secret|xxxxx|abcdefg|1234567/i;
const LONGEST_SECRET = 512;
const MOST_REPORTED = 20;

export const SECRET_LABELS = SECRET_KINDS.map(({ label }) => label);

interface SecretHit {
  label: string;
  line: number;
}

/** The kind of secret that a match is, or `undefined` if it is made up. */
function labelOf(match: RegExpExecArray): string | undefined {
  const group = match.findIndex((part, index) => index > 0 && part !== undefined);
  const body = match[group] ?? '';
  // The key in AWS's own documentation, and made-up ones like it, say so or have too few different characters.
  return !PLACEHOLDER.test(body) && new Set(body).size >= 8 ? SECRET_KINDS[group - 1]?.label : undefined;
}

/** Replaces each secret in text that is about to be shown. */
export function redactSecrets(text: string): string {
  let redacted = '';
  let position = 0;
  for (const match of text.matchAll(ANY_SECRET)) {
    if (!labelOf(match)) continue;
    redacted += `${text.slice(position, match.index)}[secret]`;
    position = match.index + match[0].length;
  }
  return redacted + text.slice(position);
}

/** Finds secrets in a stream of bytes in which ASCII is ASCII. It keeps their kinds and lines, never the secrets. */
export class SecretScanner {
  readonly #hits: SecretHit[] = [];
  readonly #window = new ByteWindow();
  /** Where in the window the latest chunk begins, and on which line. */
  #chunk = { start: 0, line: 1 };
  /** Where in the window the search goes on. */
  #position = 0;

  /** `line` is that of the chunk's first byte. */
  write(bytes: Buffer, line = 1): void {
    // Of the bytes already searched, one stays, to tell whether a word begins after it.
    const searched = Math.max(0, this.#position - 1);
    this.#window.dropBefore(searched);
    this.#position -= searched;
    this.#chunk = { start: this.#window.length, line };
    this.#window.append(bytes);
    // The last bytes wait, because a secret might begin in them and end in the next chunk.
    const settled = this.#window.length - LONGEST_SECRET;
    this.#searchBefore(settled);
    this.#position = Math.max(this.#position, settled);
  }

  end(): SecretHit[] {
    this.#searchBefore(this.#window.length);
    return this.#hits;
  }

  #searchBefore(end: number): void {
    const window = this.#window;
    let text: string | undefined;
    while (this.#hits.length < MOST_REPORTED) {
      const start = OPENINGS.next(window, this.#position);
      if (start === -1 || start >= end) return;
      text ??= window.bytes.toString('latin1', 0, window.length);
      SECRET_HERE.lastIndex = start;
      const match = SECRET_HERE.exec(text);
      this.#position = start + (match?.[0].length ?? 1);
      const label = match && labelOf(match);
      if (!label) continue;
      const line = this.#chunk.line - countLineEnds(text, this.#chunk.start) + countLineEnds(text, start);
      this.#hits.push({ label, line });
    }
  }
}

export function findSecrets(text: string): SecretHit[] {
  const scanner = new SecretScanner();
  scanner.write(Buffer.from(text));
  return scanner.end();
}
