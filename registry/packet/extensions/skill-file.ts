import { posix } from 'node:path';

export const SKILL_FILE = 'SKILL.md';
/** The Agent Skills specification's limit, which the `skills` CLI enforces on an index. */
export const LONGEST_SKILL_DESCRIPTION = 1024;

export function isSkillFile(path: string): boolean {
  return posix.basename(path) === SKILL_FILE;
}

/** A skill's own SKILL.md: the one at its top, or else its entry point, or else the only one. */
export function skillFileOf(paths: readonly string[], entrypoint: string | undefined): string | undefined {
  const files = paths.filter(isSkillFile);
  return (
    [SKILL_FILE, entrypoint].find((path) => path && files.includes(path)) ?? (files.length === 1 ? files[0] : undefined)
  );
}

/** What files are, where nobody has said. */
export function typeOfFiles(paths: readonly string[]): 'plugin' | 'skill' | 'dataset' {
  if (paths.some((path) => /^\.(claude|codebuddy|cortex)-plugin\/plugin\.json$/.test(path))) return 'plugin';
  if (paths.includes(SKILL_FILE)) return 'skill';
  const isComponent = /^(skills\/[^/]+\/SKILL\.md|(commands|agents)\/.+\.md|hooks\/hooks\.json|\.mcp\.json)$/;
  return paths.some((path) => isComponent.test(path)) ? 'plugin' : 'dataset';
}
