import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { PublicCatalog } from '../../registry/catalog/public-catalog.ts';
import { Ledger } from '../../registry/ledger/ledger.ts';
import { BIN, runCommand, start } from './commands.ts';
import { buildDocuments } from './documents.ts';
import { readFiles, temporaryFolder, writeFiles } from './folders.ts';
import { SKILL, SKILL_TEXT } from './packets.ts';
import { staticHost } from './static-host.ts';
import { TestRegistry } from './test-registry.ts';

/** A registry's documents and files, without its pages, on a plain host. A test may set `intercept`. */
export class StaticShop extends TestRegistry {
  site = temporaryFolder();
  requests = [];

  /** Any extension. It replaces the packet's whole folder. */
  extension(name, set = {}, files = { 'SKILL.md': SKILL_TEXT }) {
    this.write({ [`packets/${name.includes('/') ? name : `acme/${name}`}`]: null });
    return this.packet(name, { ...SKILL, ...set }, { 'data.csv': null, ...files });
  }

  async publish() {
    expect((await this.commit().release()).held).toEqual([]);
    return this.host();
  }

  /** Serves the ledger as it is. */
  async host() {
    this.url ??= await staticHost(this.site, (request, ...rest) => {
      this.requests.push(request);
      return this.intercept?.(request, ...rest);
    });
    const catalog = await PublicCatalog.read(await Ledger.audit(this.store), this.store, this.url);
    await buildDocuments(catalog, this.site, { copiesFiles: true });
    return this;
  }

  document(path) {
    return JSON.parse(readFileSync(join(this.site, path), 'utf8'));
  }
}

/** Someone with a home folder, and in it a project that has these files. A name that ends in a slash is a folder. */
export class Buyer {
  constructor(url, files = {}) {
    this.home = temporaryFolder();
    this.root = join(this.home, 'project');
    this.env = {
      HOME: this.home,
      XDG_CONFIG_HOME: join(this.home, '.config'),
      XDG_STATE_HOME: join(this.home, '.state'),
      ...(url && { PACKETRY_URL: url }),
    };
    mkdirSync(this.root);
    this.write(files);
  }

  write(files) {
    for (const [path, content] of Object.entries(files)) {
      if (path.endsWith('/')) mkdirSync(this.path(path), { recursive: true });
      else writeFiles(this.root, { [path]: content });
    }
    return this;
  }

  /** In this process. */
  run(command, name, options = {}) {
    return runCommand(command, { cwd: this.root, args: name ? [name] : [], options, env: this.env });
  }

  /** The compiled command. */
  start(...args) {
    return start(process.execPath, [BIN, ...args], { cwd: this.root, env: this.env });
  }

  async json(...args) {
    const { status, stdout, stderr } = await this.start(...args, '--json').ended;
    return { status, stderr, ...JSON.parse(stdout) };
  }

  path(path) {
    return join(this.root, path);
  }

  has(path) {
    return existsSync(this.path(path));
  }

  read(path) {
    return readFileSync(this.path(path), 'utf8');
  }

  get lock() {
    return JSON.parse(this.read('packetry.lock.json'));
  }

  editLock(edit) {
    const { lock } = this;
    edit(lock);
    return this.write({ 'packetry.lock.json': JSON.stringify(lock) });
  }

  /** Every file of the project, but for downloads that are kept to go on with. */
  files() {
    return Object.fromEntries(
      [...readFiles(this.root)]
        .filter(([path]) => !path.startsWith('.packetry-work'))
        .map(([path, bytes]) => [path, bytes.toString()]),
    );
  }
}
