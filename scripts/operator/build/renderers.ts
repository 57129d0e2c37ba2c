import type { RenderPlan } from '../../../registry/documents/render-plan.ts';
import { type Renderer, startRenderer } from './render-pages.ts';

/** The Astro processes of one build. Bundling needs no documents, so they can be started while a processor is free. */
export class Renderers {
  readonly #waiting: Renderer[] = [];
  readonly #start: () => Promise<Renderer>;

  /** `root` is the registry's, which lends its scratch space. */
  constructor(root: string, siteUrl: string, signal?: AbortSignal) {
    this.#start = () => startRenderer(root, siteUrl, signal);
  }

  async startAhead(amount: number): Promise<readonly Renderer[]> {
    while (this.#waiting.length < amount) this.#waiting.push(await this.#start());
    return this.#waiting;
  }

  /** The folder of pages lasts until `take` returns. */
  async render<Taken>(plan: RenderPlan, take: (folder: string) => Taken): Promise<Taken> {
    const renderer = this.#waiting.pop() ?? (await this.#start());
    try {
      return take(await renderer.render(plan));
    } finally {
      await renderer.close();
    }
  }

  /** Ends those that were not needed. */
  async close(): Promise<void> {
    for (const renderer of this.#waiting.splice(0)) await renderer.close();
  }
}
