import * as clack from '@clack/prompts';
import { PacketryError } from '../../registry/base/errors.ts';
import { plain } from './layout.ts';

/** Questions to a person. An empty answer means that they passed. */
export interface Prompts {
  text(question: string): Promise<string>;
  choose(question: string, choices: Readonly<Record<string, string>>): Promise<string>;
  confirm(question: string): Promise<boolean>;
  warn(text: string): void;
}

const output = process.stderr;

function answered<Answer>(answer: Answer | typeof clack.CANCEL_SYMBOL): Answer {
  if (!clack.isCancel(answer)) return answer;
  throw new PacketryError('USAGE_ERROR', 'Cancelled. Nothing was changed.', 'To be asked nothing, give --yes.');
}

export const PROMPTS: Prompts = {
  text: async (question) =>
    answered(
      await clack.text({
        message: plain(question),
        placeholder: 'Enter leaves it for later',
        defaultValue: '',
        output,
      }),
    ).trim(),
  async choose(question, choices) {
    const options = Object.entries(choices).map(([value, meaning]) => ({
      value,
      label: /^(true|false)$/.test(value) ? meaning : [value, meaning].filter(Boolean).join(': '),
    }));
    // The first is what Enter gives, and must claim nothing.
    return answered(
      await clack.select({
        message: plain(question),
        options: [{ value: '', label: 'Leave it for later' }, ...options],
        output,
      }),
    );
  },
  confirm: async (question) => answered(await clack.confirm({ message: plain(question), initialValue: false, output })),
  warn: (text) => clack.log.warn(plain(text), { output }),
};
