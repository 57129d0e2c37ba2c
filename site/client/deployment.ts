import type { Deployment } from '../../registry/contract/capabilities.ts';
import { api } from './api.ts';
import { all } from './dom.ts';
import { knownDeployment, login } from './memory.ts';

/** Long enough that browsing does not call a function for each page. */
const REMEMBER_SECONDS = 60;

let asking: Promise<Deployment> | undefined;

async function ask(): Promise<Deployment> {
  const known = knownDeployment.read();
  if (known) return JSON.parse(known);
  const { deployment } = await api<{ deployment: Deployment }>('GET /v1/meta/capabilities.json');
  knownDeployment.keep(JSON.stringify(deployment), REMEMBER_SECONDS);
  return deployment;
}

/** The same pages are served with and without the functions, so only the server can say which. */
export function deployment(): Promise<Deployment> {
  asking ??= ask();
  return asking;
}

/** Shows each element whose `data-if` holds. They are all built hidden. */
export async function showWhatApplies(): Promise<void> {
  const { functions, sandbox } = await deployment();
  const isLoggedIn = login.read() !== null;
  const holds: Record<string, boolean> = {
    functions,
    sandbox,
    'no-functions': !functions,
    'logged-in': functions && isLoggedIn,
    'logged-out': functions && !isLoggedIn,
  };
  for (const element of all('[data-if]')) element.hidden = !holds[element.dataset.if ?? ''];
}
