import { setFlagsFromString } from 'node:v8';

/**
 * Node's HTTP parser is WebAssembly. V8 starts to optimise it at the first answer, and no process can end until that is
 * done, which takes 100 ms. This is for commands that run no other WebAssembly.
 */
export function leaveParserUnoptimised(): void {
  // Node's own compiled code is refused once a flag has changed, so `fetch` is loaded first.
  new Headers();
  setFlagsFromString('--wasm-tiering-budget=2000000000');
}
