type Rgb = readonly number[];

/** The backgrounds with the least contrast that accented text stands on, as in `base.css`. */
const WASH = { light: [0xf4, 0xf5, 0xf7], dark: [0x1c, 0x20, 0x26] };
/** WCAG asks for 4.5. The rest is for backgrounds that are tinted with the accent itself. */
const CONTRAST = 5.5;

function luminance(colour: Rgb): number {
  const [red = 0, green = 0, blue = 0] = colour.map((byte) =>
    byte <= 10 ? byte / 255 / 12.92 : ((byte / 255 + 0.055) / 1.055) ** 2.4,
  );
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

function contrast(a: Rgb, b: Rgb): number {
  const ratio = (luminance(a) + 0.05) / (luminance(b) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

function readable(colour: Rgb, background: Rgb, step: (colour: Rgb) => Rgb): string {
  let result = colour;
  while (contrast(result, background) < CONTRAST) result = step(result);
  return `#${result.map((byte) => Math.round(byte).toString(16).padStart(2, '0')).join('')}`;
}

/** The operator's colour, darkened or lightened only as far as text in it needs. */
export function themeCss(accent: string): string {
  const colour = [1, 3, 5].map((at) => Number.parseInt(accent.slice(at, at + 2), 16));
  const light = readable(colour, WASH.light, (rgb) => rgb.map((byte) => byte * 0.97));
  // Brightening keeps the hue, which adding white alone would wash out.
  const dark = readable(colour, WASH.dark, (rgb) => rgb.map((byte) => Math.min(255, byte * 1.03 + 1.5)));
  return `:root{--accent:light-dark(${light},${dark})}\n`;
}
