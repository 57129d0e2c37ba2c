import { sitePath } from '../dom.ts';

// The words of the address are the best guess at what was wanted.
const field = document.querySelector<HTMLInputElement>('#search input');
const words = location.pathname
  .slice(sitePath('').length)
  .replace(/^\/(catalog|buyer\/checkout)\b|\/contents\/?$|%[0-9a-f]{2}/gi, ' ')
  .match(/[a-z0-9]+/gi);
if (field && words) field.value = words.slice(-4).join(' ');
