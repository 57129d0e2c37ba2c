import { posix } from 'node:path';
import { nearest } from '../../../base/phrases.ts';
import { quote } from '../../../base/yaml/spellings.ts';
import { TOOLS } from '../tools.ts';
import type { JsonValue } from './json-value.ts';
import type { Survey } from './survey.ts';

export interface PathRule {
  /** What the path must end in. Without it, a folder will do. */
  ending?: RegExp | undefined;
  /** The form that works. */
  form: string;
}

/** The file or folder that a manifest names, from the packet's root. `undefined` if the tool could not use it. */
export function componentPath(survey: Survey, entry: JsonValue, { ending, form }: PathRule): string | undefined {
  const refuse = (fault: string, fix = `Write ${form}.`): undefined => {
    survey.fail(entry.place, `${entry.label} ${fault}.`, fix);
    return undefined;
  };
  const { label } = TOOLS[survey.target];
  const typed = entry.value;
  if (typeof typed !== 'string') return refuse(`is not a path, so ${label} refuses the plugin`);
  const path = posix.normalize(typed.normalize('NFC')).replace(/\/$/, '');
  const inside = survey.under(path).filter((file) => ending?.test(file));
  const listFiles =
    inside.length > 0 && entry.path[0] !== path ? `List each file in it, as ["./${inside[0]}"].` : `Write ${form}.`;
  if (typed.includes('\\') || typed.split('/').includes('..'))
    return refuse(
      `is ${quote(typed)}, but a path may have no .. and no backslash`,
      'Keep the file inside the packet, and write its path with forward slashes.',
    );
  if (!typed.startsWith('./') && !(typed === '.' && entry.path[0] === 'skills'))
    return refuse(
      `is ${quote(typed)}, and ${label} refuses a path that does not begin with ./`,
      ending && !ending.test(typed) ? listFiles : `Write "./${path.replace(/^\//, '')}".`,
    );
  if (ending && !ending.test(typed))
    return refuse(
      `is ${quote(typed)}, but ${label} takes only ${survey.has(path) ? 'another kind of file' : 'files'} there`,
      listFiles,
    );
  if (survey.has(path) || (!ending && survey.under(path).length > 0)) return path;
  const guess = nearest(
    path,
    survey.under('.').flatMap((file) => [file, posix.dirname(file)]),
  );
  return refuse(
    `is ${quote(typed)}, which the packet does not ship`,
    guess ? `Did you mean ./${guess}?` : 'Add it, or remove this path. Git keeps no empty folder.',
  );
}
