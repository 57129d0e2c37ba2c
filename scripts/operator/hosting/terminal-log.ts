import type { Log } from '../../../functions/platform/log.ts';
import { plain } from '../../terminal/layout.ts';
import type { Terminal } from '../../terminal/terminal.ts';

/** For a person who is watching: faults, and where each mail went. */
export function terminalLog(terminal: Terminal): Log {
  return ({ level, event, message, path }) => {
    if (level === 'error') terminal.log(`${terminal.colors.red('Error:')} ${plain(String(message))}`);
    else if (event === 'mail_saved') terminal.log(`A mail was saved as ${path}`);
  };
}
