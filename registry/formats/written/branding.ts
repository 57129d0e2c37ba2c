import * as z from 'zod';
import { spellings } from '../../base/yaml/spellings.ts';

export const DEFAULT_ACCENT = '#0f6b5c';
const LONGEST_LOGO = 64 * 1024;

export const accentColorSchema = z
  .string()
  .regex(/^#[0-9a-f]{6}$/, `Write a colour in hexadecimal and in quotes, like "${DEFAULT_ACCENT}".`)
  .register(spellings, {
    read(typed) {
      const digits = typed.trim().toLowerCase().replace(/^#/, '');
      return { value: `#${digits.length === 3 ? digits.replace(/./g, '$&$&') : digits}` };
    },
  });

/** The image itself and not a path, so that it passes the gate and enters the ledger with the rest of the settings. */
export const logoSchema = z
  .string()
  .max(LONGEST_LOGO, `Use an image of at most ${LONGEST_LOGO / 1024} KiB as text.`)
  .refine(
    (text) =>
      /^data:image\/(png|jpeg|webp|gif|svg\+xml);base64,[A-Za-z0-9+/=\s]+$/.test(text) ||
      (/^\s*</.test(text) && /<\/svg>\s*$/.test(text)),
    'Give the image itself, not its path, in one of two ways: write "logo: |" and indent an SVG file\'s text below it, or write data:image/png;base64,….',
  );
