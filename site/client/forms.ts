import { hasCode, messageFor } from './api.ts';
import { all, find, h } from './dom.ts';

interface Submission {
  form: HTMLFormElement;
  text(name: string): string;
  list(name: string): string[];
  /** The value of the button that was pressed. */
  choice: string;
}

/** Marks a control as busy while work runs. It is not disabled, which would drop the focus. */
async function whileBusy(
  control: HTMLElement,
  alert: HTMLElement,
  work: () => Promise<void>,
  explain = messageFor,
): Promise<void> {
  if (control.ariaDisabled === 'true') return;
  control.ariaDisabled = 'true';
  alert.textContent = '';
  try {
    await work();
  } catch (error) {
    alert.textContent = explain(error);
  } finally {
    control.ariaDisabled = null;
  }
}

/** Words a refused field by its label, and moves the focus to it. */
function explainFields(form: HTMLFormElement, error: unknown): string {
  if (!hasCode(error, 'VALIDATION_ERROR') || !Array.isArray(error.details.problems)) return messageFor(error);
  const problems: { field: string; message: string }[] = error.details.problems;
  const sentences = problems.map(({ field, message }) => {
    const input = form.querySelector<HTMLElement>(`[name="${CSS.escape(field.replace(/\.\d+$/, ''))}"]`);
    input?.setAttribute('aria-invalid', 'true');
    const label = input?.closest('.field')?.firstElementChild?.textContent;
    return label ? `${label.replace(/\?$/, '')}: ${message}` : message;
  });
  form.querySelector<HTMLElement>('[aria-invalid]')?.focus();
  return sentences.join(' ');
}

/** Gives a form its waiting and error states. What `act` returns is shown as good news. */
export function onSubmit(id: string, act: (submission: Submission) => Promise<unknown>): HTMLFormElement {
  const form = find(`form#${id}`, HTMLFormElement);
  const alert = find('[role=alert]', HTMLElement, form);
  const status = find('[role=status]', HTMLElement, form);
  form.addEventListener('submit', (event) => {
    event.preventDefault();
    if (form.querySelector('[aria-disabled]')) return;
    const button =
      event.submitter instanceof HTMLButtonElement ? event.submitter : find('button', HTMLButtonElement, form);
    const data = new FormData(form);
    const submission = {
      form,
      choice: button.value,
      text: (name: string) => String(data.get(name) ?? ''),
      list: (name: string) => data.getAll(name).map(String),
    };
    for (const input of all('[aria-invalid]', form)) input.removeAttribute('aria-invalid');
    status.textContent = '';
    const work = async (): Promise<void> => {
      const news = await act(submission);
      if (typeof news === 'string') status.textContent = news;
    };
    void whileBusy(button, alert, work, (error) => explainFields(form, error));
  });
  return form;
}

export function alertLine(): HTMLElement {
  return h('p', { class: 'notice bad', role: 'alert' });
}

/** A button in a list. `about` tells it from its neighbours, for those who hear the page. */
export function actionButton(
  text: string,
  about: string,
  alert: HTMLElement,
  act: () => Promise<void>,
  kind = 'quiet',
): HTMLButtonElement {
  const button = h('button', { type: 'button', class: kind }, text, h('span', { class: 'unseen' }, ` ${about}`));
  button.addEventListener('click', () => whileBusy(button, alert, act));
  return button;
}
