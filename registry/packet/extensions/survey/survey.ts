import { posix } from 'node:path';
import { readAll } from '../../../base/bytes.ts';
import { LIMITS, MIB } from '../../../base/limits.ts';
import { decodeText, markedEncoding } from '../../../base/text/encodings.ts';
import { commandLine, type Program } from '../../../base/text/shell-words.ts';
import type { ComponentKind, ExtensionFacts } from '../../../formats/stored/extension-facts.ts';
import type { Target } from '../../../formats/vocabularies.ts';
import type { Observation } from '../../model/contents.ts';
import type { Asset } from '../../model/packet.ts';
import type { Place } from '../../model/place.ts';

const ADDRESS = /\b(?:https?|wss?):\/\/(?:[^\s/"'`@]{1,200}@)?((?:\$\{\w+\}|[^\s/"'`?#\\)<>,;|&}]){1,260})/gi;
/** These take a host with no scheme. One is known from a file's name by a user before it or a path after it. */
const NETWORK_PROGRAM = /\b(curl|wget|ssh|scp|sftp|rsync|git)\s/;
const BARE_HOST =
  /(?<=^|[\s"'])(?:[\w.-]{1,64}@((?:[a-z0-9-]{1,63}\.){1,8}[a-z]{2,24})(?![\w.-])|((?:[a-z0-9-]{1,63}\.){1,8}[a-z]{2,24})(?:\/|:\d))/gi;
const OWN_FILE = /\$\{?(?:CLAUDE|CODEBUDDY)_PLUGIN_ROOT\}?"?\/([\w./@+-]+)(?![\w./@+$*{-])/g;

/** One pass over an extension's files, as one tool would make it. It keeps what it finds, and runs nothing. */
export class Survey {
  readonly target: Target;
  readonly observations: Observation[] = [];
  readonly components: ExtensionFacts['components'] = [];
  readonly commands: ExtensionFacts['commands'] = [];
  readonly hosts: string[] = [];
  readonly #assets: ReadonlyMap<string, Asset>;
  readonly #visited = new Set<string>();

  constructor(target: Target, assets: readonly Asset[]) {
    this.target = target;
    this.#assets = new Map(assets.map((asset) => [asset.path, asset]));
  }

  has(path: string): boolean {
    return this.#assets.has(path);
  }

  /** The files at any depth of a folder. The packet's own is `.`. */
  under(folder: string): string[] {
    return [...this.#assets.keys()].filter((path) => folder === '.' || path.startsWith(`${folder}/`));
  }

  /** True only the first time, since a manifest may name what is found by default too. */
  firstVisit(path: string): boolean {
    return this.#visited.size < this.#visited.add(path).size;
  }

  wasVisited(path: string): boolean {
    return this.#visited.has(path);
  }

  /** `undefined` if it is missing, staged out of reach, or refused here. */
  async text(file: string): Promise<{ text: string; hasMark: boolean } | undefined> {
    const { source, inspection } = this.#assets.get(file) ?? {};
    if (!source || !inspection) return undefined;
    if (source.size > LIMITS.max_component_bytes) {
      this.fail(
        { file },
        `The file is larger than ${LIMITS.max_component_bytes / MIB} MiB.`,
        'Move its bulk into other files.',
      );
      return undefined;
    }
    const bytes = await readAll(source.open());
    const marked = markedEncoding(bytes);
    if (marked && marked !== 'utf-8')
      this.fail({ file }, 'The file is UTF-16 or UTF-32, which agent tools cannot read.', 'Save it as UTF-8.');
    return { text: decodeText(bytes).text, hasMark: marked === 'utf-8' };
  }

  fail(place: Place, message: string, fix: string): void {
    this.observations.push({ isFatal: true, place, message, fix });
  }

  remark(place: Place, message: string, fix: string): void {
    this.observations.push({ isFatal: false, place, message, fix });
  }

  found(kind: ComponentKind, name: string): void {
    this.components.push({ kind, name });
  }

  calls(url: string): void {
    const hosts = [...url.matchAll(ADDRESS)].map(([, host = '']) => host);
    // An address that is all variable is shown as it is.
    this.hosts.push(...(hosts.length > 0 || url === '' ? hosts : [url]));
  }

  /** A program with its arguments and environment, which no shell reads. */
  starts(startedBy: string, place: Place, program: Program): void {
    this.runs(startedBy, place, commandLine(program));
  }

  /** Shows a command to the buyer, with no further check. */
  discloses(started_by: string, command: string): void {
    this.commands.push({ started_by, command });
    for (const [, host = ''] of command.matchAll(ADDRESS)) this.hosts.push(host);
    for (const [, afterUser, beforePath = ''] of NETWORK_PROGRAM.test(command) ? command.matchAll(BARE_HOST) : [])
      this.hosts.push(afterUser ?? beforePath);
  }

  /** A line for a shell. */
  runs(startedBy: string, place: Place, command: string): void {
    this.discloses(startedBy, command);
    for (const { 1: typed = '', index } of command.matchAll(OWN_FILE)) {
      const path = posix.normalize(typed).replace(/\/$/, '');
      const asset = this.#assets.get(path);
      if (!asset && this.under(path).length === 0)
        this.remark(
          place,
          `A command names ${path}, which the packet does not ship.`,
          'Add it, unless it is made at run time.',
        );
      else if (asset && !asset.executable && index <= 1 && /^["'$]/.test(command))
        this.remark(
          { file: path },
          'A command starts this file, but it is not executable, so it will fail.',
          asset.declared?.entry.staged
            ? 'Give its entry "executable: true".'
            : 'Run `chmod +x` on it or, on Windows, `git update-index --chmod=+x`.',
        );
    }
  }
}
