import { countLineEnds } from '../text/lines.ts';

/** Credentials that their issuers make recognisable. A pattern's first group is the part that should be random. */
const SECRET_KINDS: readonly { label: string; pattern: RegExp }[] = [
  { label: 'an AWS access key', pattern: /\b(?:AKIA|ASIA)([A-Z2-7]{16})\b/ },
  {
    label: 'an AWS secret key',
    pattern: /(?:aws_secret_access_key|AWS_SECRET_ACCESS_KEY)["' ]{0,3}[=:]["' ]{0,3}([\w/+]{40})/,
  },
  { label: 'a GitHub token', pattern: /\b(?:gh[pousr]_|github_pat_)(\w{36,255})/ },
  { label: 'a GitLab token', pattern: /\bglpat-([\w-]{20,255})/ },
  { label: 'a Slack token', pattern: /\bxox[abprs]-\d{8,14}-([A-Za-z0-9-]{20,255})/ },
  { label: 'a Stripe live key', pattern: /\b[sr]k_live_([A-Za-z0-9]{24,255})/ },
  { label: "a model provider's API key", pattern: /\bsk-((?:ant|proj|svcacct)-[\w-]{40,255}|[A-Za-z0-9]{40,255})/ },
  { label: 'a Google API key', pattern: /\bAIza([\w-]{35})(?![\w-])/ },
  { label: 'an npm token', pattern: /\bnpm_([A-Za-z0-9]{36})\b/ },
  { label: 'a Hugging Face token', pattern: /\bhf_([A-Za-z]{34})\b/ },
  {
    label: 'a password in an address',
    // Made-up passwords are words or variables, and made-up hosts are local or reserved for examples.
    pattern:
      /:\/\/[\w.%-]{1,64}:((?=[\w%!*+=~.-]{0,64}\d)[\w%!*+=~.-]{10,64})@(?!localhost|127\.|(?:[\w-]{1,63}\.){0,5}example\.)[\w-]{1,63}\./,
  },
  {
    label: 'a private key',
    pattern: /-----BEGIN [A-Z ]{0,12}PRIVATE KEY-----(?:\s|\\[nr]){1,40}([A-Za-z0-9+/]{60,255})/,
  },
];

/** One expression, so that a file is searched once. Group n belongs to kind n. */
const ANY_SECRET = new RegExp(SECRET_KINDS.map(({ pattern }) => pattern.source).join('|'), 'g');
const PLACEHOLDER = /example|sample|your|dummy|placeholder|redacted|changeme|passw|secret|xxxxx|abcdefg|1234567/i;
const LONGEST_SECRET = 512;
const MOST_REPORTED = 20;

export const SECRET_LABELS = SECRET_KINDS.map(({ label }) => label);

interface SecretHit {
  label: string;
  line: number;
}

function* realSecrets(text: string): Generator<{ label: string; start: number; end: number }> {
  for (const match of text.matchAll(ANY_SECRET)) {
    const group = match.findIndex((part, index) => index > 0 && part !== undefined);
    const body = match[group] ?? '';
    const label = SECRET_KINDS[group - 1]?.label;
    // The key in AWS's own documentation, and made-up ones like it, say so or have too few different characters.
    if (label && !PLACEHOLDER.test(body) && new Set(body).size >= 8) {
      yield { label, start: match.index, end: match.index + match[0].length };
    }
  }
}

/** Replaces each secret in text that is about to be shown. */
export function redactSecrets(text: string): string {
  let redacted = '';
  let position = 0;
  for (const { start, end } of realSecrets(text)) {
    redacted += `${text.slice(position, start)}[secret]`;
    position = end;
  }
  return redacted + text.slice(position);
}

/** Finds secrets in a stream of text. It keeps their kinds and lines, never the secrets. */
export class SecretScanner {
  readonly hits: SecretHit[] = [];
  /** Text held back because a secret might begin in it and end in the next chunk. */
  #tail = '';
  #lineOfTail = 1;

  write(text: string): void {
    this.#scan(this.#tail + text, LONGEST_SECRET);
  }

  end(): SecretHit[] {
    this.#scan(this.#tail, 0);
    return this.hits;
  }

  #scan(text: string, holdBack: number): void {
    const settled = Math.max(0, text.length - holdBack);
    for (const { label, start } of realSecrets(text)) {
      if (start >= settled || this.hits.length >= MOST_REPORTED) break;
      this.hits.push({ label, line: this.#lineOfTail + countLineEnds(text, start) });
    }
    this.#lineOfTail += countLineEnds(text, settled);
    this.#tail = text.slice(settled);
  }
}

export function findSecrets(text: string): SecretHit[] {
  const scanner = new SecretScanner();
  scanner.write(text);
  return scanner.end();
}
