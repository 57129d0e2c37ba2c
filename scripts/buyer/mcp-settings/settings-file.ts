import { isUtf8 } from 'node:buffer';
import { canonicalJson, digestOf } from '../../../registry/base/digest.ts';
import { PacketryError } from '../../../registry/base/errors.ts';
import { isRecord } from '../../../registry/base/json.ts';
import { LIMITS } from '../../../registry/base/limits.ts';
import type { Target } from '../../../registry/formats/vocabularies.ts';
import { readSmallFile } from '../../system/small-file.ts';
import { type Project, placeIn } from '../project/project.ts';
import { JSON_SETTINGS } from './json-settings.ts';
import { MCP_CLIENTS } from './mcp-clients.ts';
import type { SettingsFormat } from './settings-format.ts';
import { TOML_SETTINGS } from './toml-settings.ts';

const BYTE_ORDER_MARK = '\ufeff';

function valueAt(value: unknown, path: readonly string[]): unknown {
  return path.reduce((outer, key) => (isRecord(outer) && Object.hasOwn(outer, key) ? outer[key] : undefined), value);
}

/** Everything but one value, as text to compare. Containers that hold nothing else count as absent. */
function allBut(value: unknown, [key, ...deeper]: readonly string[]): string {
  if (key === undefined) return '';
  const { [key]: inner, ...others } = isRecord(value) ? value : {};
  return JSON.stringify(others, (_, item) => (typeof item === 'bigint' ? String(item) : item)) + allBut(inner, deeper);
}

function refusal(file: string, fault: string, fix = 'Mend it, and run this again.'): PacketryError {
  return new PacketryError('INSTALL_CONFLICT', `${file} ${fault}, so it is left as it is.`, fix);
}

export function entryDigest(entry: unknown): string {
  return digestOf(canonicalJson(entry));
}

/** A tool's file of MCP servers, as it is edited in memory. */
export class SettingsFile {
  /** From the project's root. */
  readonly name: string;
  readonly path: string;
  readonly #format: SettingsFormat;
  readonly #keys: readonly string[];
  readonly #mark: string;
  #text: string;

  private constructor(target: Target, path: string, saved: string) {
    const { file, keys } = MCP_CLIENTS[target];
    this.name = file;
    this.path = path;
    this.#format = file.endsWith('.toml') ? TOML_SETTINGS : JSON_SETTINGS;
    this.#mark = saved.startsWith(BYTE_ORDER_MARK) ? BYTE_ORDER_MARK : '';
    this.#text = saved.slice(this.#mark.length);
    const value = this.#read(this.#text);
    // A wrapper beside servers that have none would hide them.
    const isBare =
      file === '.mcp.json' &&
      valueAt(value, keys) === undefined &&
      Object.values(value).some((one) => isRecord(one) && (one.command || one.url));
    this.#keys = isBare ? [] : keys;
    if (
      keys.some(
        (_, index) =>
          !isRecord(valueAt(value, keys.slice(0, index + 1)) ?? {}) ||
          valueAt(value, keys.slice(0, index + 1)) === null,
      )
    )
      throw refusal(this.name, `has something other than a map of servers as ${keys.join('.')}`);
  }

  static async open(project: Project, target: Target): Promise<SettingsFile> {
    const { file } = MCP_CLIENTS[target];
    const path = await placeIn(project, file);
    const bytes =
      (await readSmallFile(path, LIMITS.max_client_settings_bytes, (fault) => refusal(file, fault))) ?? Buffer.alloc(0);
    if (!isUtf8(bytes) || bytes.includes(0))
      throw new PacketryError(
        'INSTALL_CONFLICT',
        `${file} is not UTF-8, which its tool needs it to be.`,
        'Save it as UTF-8, and run this again.',
      );
    return new SettingsFile(target, path, bytes.toString());
  }

  get text(): string {
    return this.#mark + this.#text;
  }

  /** `undefined` if it has no such server. */
  digestOf(server: string): string | undefined {
    const entry = valueAt(this.#read(this.#text), [...this.#keys, server]);
    return entry === undefined ? undefined : entryDigest(entry);
  }

  /** The edit is read back, and stands only if it changed that server and nothing else. */
  set(server: string, entry: object | undefined): void {
    // Writing it anew would lose the comments inside it.
    if (entry && this.digestOf(server) === entryDigest(entry)) return;
    const path = [...this.#keys, server];
    const text = this.#format.write(this.#text, path, entry && JSON.parse(JSON.stringify(entry)));
    const after = this.#format.read(text);
    const isExact =
      'value' in after &&
      entryDigest(valueAt(after.value, path)) === entryDigest(entry) &&
      allBut(after.value, path) === allBut(this.#read(this.#text), path);
    if (!isExact)
      throw refusal(
        this.name,
        'is written in a way that cannot be edited safely',
        `Give each server in it ${this.#format.editableForm}, and run this again.`,
      );
    this.#text = text;
  }

  #read(text: string): Record<string, unknown> {
    const result = this.#format.read(text);
    if ('fault' in result) throw refusal(this.name, result.fault);
    if (!isRecord(result.value)) throw refusal(this.name, 'does not hold an object');
    return result.value;
  }
}
