import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import semver from 'semver';
import { expect, inject } from 'vitest';
import { readyAddress, start } from '../support/commands.ts';
import { atEnd, PROJECT } from '../support/folders.ts';
import { RELEASES, UNRELEASED } from './releases.ts';

/** One version of Packetry, reached only as its users reach it: through the compiled command. */
class Program {
  constructor(version, folder) {
    this.version = version;
    this.package = JSON.parse(readFileSync(join(folder, 'package.json'), 'utf8'));
    this.bin = join(folder, this.package.bin.packetry);
  }

  /** Whether it has a feature that came with the release `since`. */
  has({ since }) {
    if (this.version === UNRELEASED) return true;
    return since !== UNRELEASED && semver.gte(this.version, since);
  }

  start(args, options) {
    return start(process.execPath, [this.bin, ...args], options);
  }

  async help(...words) {
    const { status, stdout } = await this.start([...words, '--help']).ended;
    expect(status).toBe(0);
    return stdout;
  }

  /** Starts `serve`, and gives the function that stops it. */
  async serve(port, options) {
    const server = this.start(['serve', '--port', String(port)], options);
    const stop = () => {
      server.child.kill();
      return server.ended;
    };
    atEnd(stop);
    await readyAddress(server);
    return stop;
  }
}

export const PRESENT = new Program(UNRELEASED, PROJECT);

export const RELEASED = RELEASES.map(
  ({ version, commit }) => new Program(version, join(inject('releasesFolder'), commit)),
);

/** Someone who types commands in one folder. Setting `program` is their upgrade. */
export class Shell {
  /** Each run's exit code and JSON, by its chapter, its number there and its command. */
  runs = {};
  #chapter = '';
  #count = 0;

  constructor(program, cwd, env) {
    Object.assign(this, { program, cwd, env });
  }

  /** Plays the chapters that `program` has. */
  async play(chapters, ...parts) {
    for (const chapter of chapters.filter((chapter) => this.program.has(chapter))) {
      this.#chapter = chapter.name;
      this.#count = 0;
      await chapter.play(...parts);
    }
  }

  /** The JSON of a command that must end with this exit code. */
  async exits(code, ...args) {
    const { cwd, env } = this;
    const { status, stdout, stderr } = await this.program.start([...args, '--json'], { cwd, env }).ended;
    expect(status, `packetry ${args.join(' ')} of ${this.program.version}\n${stdout}${stderr}`).toBe(code);
    const answer = JSON.parse(stdout);
    this.runs[`${this.#chapter} ${++this.#count} (${args[0]})`] = { status, answer };
    return answer;
  }

  /** The `data` of a command that must succeed. */
  async run(...args) {
    return (await this.exits(0, ...args)).data;
  }
}
