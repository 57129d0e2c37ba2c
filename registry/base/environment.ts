import { PacketryError } from './errors.ts';

/** An empty variable counts as unset, since that is what a workflow makes of a missing secret. */
export function variable(env: NodeJS.ProcessEnv, name: string): string | undefined {
  return env[name]?.trim() || undefined;
}

export function badSetting(message: string, fix: string): PacketryError {
  return new PacketryError('SETTINGS_INVALID', message, fix);
}

/** The error never repeats the value, which may be a secret. */
export function checked(env: NodeJS.ProcessEnv, name: string, pattern: RegExp, fix: string): string | undefined {
  const value = variable(env, name);
  if (value !== undefined && !pattern.test(value)) throw badSetting(`${name} cannot be used as it is written.`, fix);
  return value;
}

export function address(env: NodeJS.ProcessEnv, name: string, scheme: RegExp, example: string): string | undefined {
  const fix = `Write it like ${example}, with any special character in a password percent-encoded.`;
  const value = checked(env, name, scheme, fix);
  // PostgreSQL's form for a local socket has no host.
  if (value && !URL.canParse(value.replace('@/', '@localhost/'))) throw badSetting(`${name} is not a URL.`, fix);
  return value;
}

export function flag(env: NodeJS.ProcessEnv, name: string): boolean | undefined {
  const value = checked(env, name, /^(true|false|1|0)$/i, 'Write true or false.');
  return value === undefined ? undefined : /^(true|1)$/i.test(value);
}
