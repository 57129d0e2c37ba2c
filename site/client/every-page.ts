import { showWhatApplies } from './deployment.ts';
import { all, find } from './dom.ts';

async function copy(button: HTMLElement): Promise<void> {
  const code = find('code', HTMLElement, button.parentElement ?? document);
  let outcome = 'Copied';
  try {
    await navigator.clipboard.writeText(code.textContent ?? '');
  } catch {
    // Without https there is no clipboard, so the text is made ready for the person's own copy key.
    getSelection()?.selectAllChildren(code);
    outcome = 'Selected';
  }
  const [word] = button.childNodes;
  if (!word) return;
  word.textContent = outcome;
  setTimeout(() => Object.assign(word, { textContent: 'Copy' }), 2000);
}

for (const button of all('[data-copy]')) button.addEventListener('click', () => copy(button));

// If the server cannot be asked, what needs it stays hidden.
showWhatApplies().catch(() => {});
