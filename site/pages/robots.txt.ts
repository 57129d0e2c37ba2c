import { agentSurface } from '../documents.ts';

export function GET(): Response {
  return new Response(`User-agent: *\nAllow: /\nSitemap: ${agentSurface().registry.url}/sitemap.xml\n`);
}
