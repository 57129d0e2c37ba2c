import { sitePath } from './dom.ts';

interface Memory {
  read(): string | null;
  keep(value: string, seconds: number): void;
  forget(): void;
}

/** A value that this browser keeps for a while, for all of its tabs. Registries that share an origin keep theirs apart. */
function memory(name: string): Memory {
  const key = `packetry${sitePath('/')}${name}`;
  // A browser that forbids storage throws at the mere mention of it.
  const attempt = <Result>(use: () => Result): Result | null => {
    try {
      return use();
    } catch {
      return null;
    }
  };
  return {
    read() {
      const [, until, value = null] = /^(\d+) (.*)$/s.exec(attempt(() => localStorage.getItem(key)) ?? '') ?? [];
      return Number(until) > Date.now() ? value : null;
    },
    keep: (value, seconds) => void attempt(() => localStorage.setItem(key, `${Date.now() + seconds * 1000} ${value}`)),
    forget: () => void attempt(() => localStorage.removeItem(key)),
  };
}

export const login = memory('login');
/** The page to return to after logging in or verifying. It is never read from an address, so no link can choose it. */
export const errand = memory('errand');
export const knownConditions = memory('conditions');
