import semver from 'semver';
import { PacketryError } from '../../../registry/base/errors.ts';
import { slugIn } from '../../../registry/formats/packet-names.ts';
import type { Dependency } from '../../../registry/formats/stored/extension-facts.ts';
import type { Channel, LockEntry } from '../../../registry/formats/stored/lock.ts';
import type { PublicManifest } from '../../../registry/formats/stored/record.ts';
import type { Target } from '../../../registry/formats/vocabularies.ts';
import { findLinks } from '../../client/asset-links.ts';
import type { Connections } from '../../client/connections.ts';
import { type Acquisition, describeAcquisition, type Terms } from '../../client/purchase.ts';
import { chooseVersion, listVersions } from '../../client/releases.ts';
import { type SignedRelease, signedRelease } from '../../client/signed-release.ts';
import type { Terminal } from '../../terminal/terminal.ts';
import { confirmFolder } from '../installed/collisions.ts';
import type { Lock } from '../project/lock-file.ts';
import { lockedEntry } from '../project/lock-file.ts';
import type { Project } from '../project/project.ts';
import type { WorkFolder } from '../project/work-folder.ts';
import { dependentsObjection } from './choose-update.ts';
import { disclosureLines } from './disclosure.ts';
import { carryOver, fetchFiles } from './fetch-files.ts';
import { type Forcing, planInstall } from './plan-install.ts';
import { ProjectChange } from './project-change.ts';

export interface Choice {
  release: SignedRelease;
  target: Target;
  channel?: Channel | undefined;
  /** The address to record, if the release was fetched from a mirror of it. */
  registry?: string | undefined;
  terms?: Terms | undefined;
}

export interface Installed {
  name: string;
  entry: LockEntry;
  replaced: LockEntry | undefined;
  acquisition?: Acquisition | undefined;
}

interface Need extends Dependency {
  by: Choice;
  /** Whether the version that is being replaced needed it too. */
  isOld: boolean;
}

export interface InstallerParts extends Forcing {
  connections: Connections;
  terminal: Terminal;
}

/** Gets releases ready in the work folder, and then puts them all in place at once. */
export class Installer {
  /** Dependencies too. */
  readonly installed: Installed[] = [];
  readonly #project: Project;
  readonly #work: WorkFolder;
  readonly #change: ProjectChange;
  readonly #parts: InstallerParts;
  readonly #needs: Need[] = [];

  constructor(project: Project, work: WorkFolder, parts: InstallerParts) {
    this.#project = project;
    this.#work = work;
    this.#change = new ProjectChange(project, work);
    this.#parts = parts;
  }

  /** Nothing is bought or downloaded for a release that could not be put in place. If this fails, the change is as it was. */
  async add(choice: Choice): Promise<void> {
    const { release, target, terms = { isAutomatic: false }, registry = release.client.url } = choice;
    const { manifest } = release;
    const { terminal, connections } = this.#parts;
    const { lock } = this.#project;
    const locked = lockedEntry(lock, manifest.name);
    requireFit(manifest, target, lock);
    if (locked) await confirmFolder(this.#project, manifest.name, locked, connections);
    const first = await planInstall(this.#project, release, target, this.#parts);
    for (const line of disclosureLines(release, first)) terminal.log(line);

    const { linkTo, acquisition } = await findLinks(release, terms);
    if (acquisition) terminal.log(describeAcquisition(manifest.name, acquisition));
    const fetched =
      first.folder &&
      (await fetchFiles(manifest, target, {
        work: this.#work,
        terminal,
        linkTo,
        atHand: first.old?.files.intact ?? new Map(),
      }));
    // A download can take long enough for someone to edit a file.
    const { folder, server, old, carried } = await planInstall(this.#project, release, target, this.#parts);
    if (fetched && old?.folder)
      await carryOver(
        carried.filter((path) => !fetched.files.some((file) => file.path === path)),
        old.folder,
        fetched.folder,
      );

    if (old?.folder && old.folder !== folder?.path) this.#change.replaceFolder(old.folder);
    if (folder) this.#change.replaceFolder(folder.path, fetched?.folder);
    if (locked && old?.server && old.server.state !== 'missing' && old.server.file !== server?.file)
      this.#change.setServer(locked.target, slugIn(manifest.name), undefined);
    if (server && !server.isKept) this.#change.setServer(target, slugIn(manifest.name), server.entry);

    const dependencies = fetched?.dependencies ?? [];
    const entry: LockEntry = {
      ...locked,
      version: manifest.version,
      type: manifest.type,
      registry,
      target,
      update_channel: choice.channel ?? locked?.update_channel ?? 'minor',
      installed_at: locked?.public_manifest_sha256 === release.digest ? locked.installed_at : new Date().toISOString(),
      public_manifest_sha256: release.digest,
      install_path: folder?.name ?? null,
      mcp_sha256: server?.digest,
      dependencies:
        dependencies.length > 0 ? Object.fromEntries(dependencies.map(({ name, range }) => [name, range])) : undefined,
      files: fetched?.files ?? [],
    };
    lock.packets[manifest.name] = entry;
    lock.registries[registry] = { ...lock.registries[registry], keys: release.keys };
    this.installed.push({ name: manifest.name, entry, replaced: locked, acquisition });
    for (const { name, range } of dependencies)
      this.#needs.push({ name, range, by: choice, isOld: locked?.dependencies?.[name] !== undefined });
  }

  /** Adds a release with all that it depends on, or nothing. */
  async addWhole(choice: Choice): Promise<Installed[]> {
    const takeBack = this.#change.mark();
    const before = this.installed.length;
    try {
      await this.add(choice);
      await this.#meetNeeds();
      return this.installed.slice(before);
    } catch (error) {
      takeBack();
      this.installed.length = before;
      this.#needs.length = 0;
      throw error;
    }
  }

  async commit(): Promise<void> {
    await this.#meetNeeds();
    await this.#change.commit();
  }

  async #meetNeeds(): Promise<void> {
    // Those of a dependency join the list as it is gone through.
    for (let need = this.#needs.shift(); need; need = this.#needs.shift()) {
      if (this.#isMet(need)) continue;
      const { name, range, by } = need;
      const { client, keys } = by.release;
      const { version } = chooseVersion(await listVersions(client, name), range === '*' ? { name } : { name, range });
      // A leave to buy one packet is none to buy another.
      await this.add({
        release: await signedRelease(client, name, version, keys),
        target: by.target,
        registry: by.registry,
      });
    }
  }

  /** What was there for a plugin moves with it. What the user installed for its own sake does not. */
  #isMet({ name, range, by, isOld }: Need): boolean {
    const locked = lockedEntry(this.#project.lock, name);
    if (!locked) return false;
    const { name: dependent, version } = by.release.manifest;
    if (locked.target !== by.target)
      throw new PacketryError(
        'INSTALL_CONFLICT',
        `${dependent} needs ${name}, which this project has for ${locked.target}.`,
        `Run \`packetry install ${name} --target ${by.target}\` first.`,
      );
    if (range === '*' || semver.satisfies(locked.version, range)) return true;
    if (isOld && !this.installed.some((other) => other.name === name)) return false;
    throw new PacketryError(
      'INSTALL_CONFLICT',
      `${dependent} needs ${name} ${range}, and this project has ${locked.version}.`,
      isOld
        ? `Run \`packetry install ${dependent}@${version}\` by itself.`
        : `Run \`packetry install '${name}@${range}'\` first.`,
    );
  }
}

function requireFit({ name, version }: PublicManifest, target: Target, lock: Lock): void {
  const [stranded] =
    Object.entries(lock.packets).find(([, other]) => other.dependencies?.[name] && other.target !== target) ?? [];
  if (stranded)
    throw new PacketryError(
      'INSTALL_CONFLICT',
      `${stranded} will not load unless ${name} is installed for the same tool.`,
      'Keep its target, or uninstall the packet that needs it.',
    );
  const objection = dependentsObjection(name, version, lock);
  if (objection)
    throw new PacketryError(
      'INSTALL_CONFLICT',
      objection,
      'Choose a version in that range, or uninstall the packet that needs it.',
    );
}
