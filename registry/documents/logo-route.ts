import type { Settings } from '../formats/stored/settings.ts';
import { DEFAULT_ACCENT } from '../formats/written/branding.ts';
import { textRoute } from './static-route.ts';

const NAMESPACE = 'xmlns="http://www.w3.org/2000/svg"';

function dataUrl(logo: string): string {
  if (logo.startsWith('data:')) return logo.replace(/\s/g, '');
  // A drawing that was copied from a web page lacks the namespace that an image needs.
  const svg = logo.includes('xmlns=') ? logo.trim() : logo.trim().replace('<svg', `<svg ${NAMESPACE}`);
  return `data:image/svg+xml;base64,${Buffer.from(svg).toString('base64')}`;
}

/** As an image inside an image, a logo can run no script, even when it is opened by itself. */
function drawing({ logo, accent_color = DEFAULT_ACCENT }: Settings): string {
  if (logo) return `<image width="32" height="32" href="${dataUrl(logo)}"/>`;
  return `<rect width="32" height="32" rx="7" fill="${accent_color}"/><path d="M16 6l9 5v10l-9 5-9-5V11zM7 11l9 5 9-5M16 16v10" fill="none" stroke="#fff" stroke-width="2" stroke-linejoin="round"/>`;
}

export const logoRoute = textRoute(
  { path: '/logo.svg', operationId: 'getLogo', summary: "The registry's logo." },
  'image/svg+xml',
  ({ settings }) => [[{}, `<svg ${NAMESPACE} viewBox="0 0 32 32">${drawing(settings)}</svg>\n`]],
);
