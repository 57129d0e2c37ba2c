import { agentSurface } from '../documents.ts';
import { themeCss } from '../theme.ts';

export function GET(): Response {
  return new Response(themeCss(agentSurface().registry.accent_color));
}
