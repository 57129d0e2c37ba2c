import { setFlagsFromString } from 'node:v8';

/**
 * Lets a command end as soon as its requests have, which saves `install` a quarter of its processor time.
 *
 * Node's HTTP parser is WebAssembly. V8 starts to optimise it at the first answer, and no process can end until that is
 * done. This turns that off for all WebAssembly, so it is not for a command that reads tables or keeps running.
 */
export function prepareForBriefFetching(): void {
  // Node's own compiled code is refused once a flag has changed, so `fetch` is loaded first.
  new Headers();
  setFlagsFromString('--wasm-tiering-budget=2000000000');
}
