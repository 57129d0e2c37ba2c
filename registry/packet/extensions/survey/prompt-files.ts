import { posix } from 'node:path';
import type { ComponentKind } from '../../../formats/stored/extension-facts.ts';
import type { Place } from '../../model/place.ts';
import { type FrontMatter, readFrontMatter } from '../front-matter.ts';
import { isSkillFile, LONGEST_SKILL_DESCRIPTION } from '../skill-file.ts';
import { TOOLS } from '../tools.ts';
import { surveyHookEvents } from './hooks.ts';
import { JsonValue } from './json-value.ts';
import { surveyMcpServers } from './servers.ts';
import type { Survey } from './survey.ts';

/** Claude Code runs these before the model sees the text. */
const INLINE_COMMAND = /(?<=^|\s)!`([^`]+)`|```!([\s\S]*?)```/g;
const QUOTE_IT = 'Put the whole value in double quotes.';

export function surveyInlineCommands(survey: Survey, place: Place, startedBy: string, text: string): void {
  let looksUnmeant = false;
  for (const { 1: inline, 2: fenced = '', index } of text.matchAll(INLINE_COMMAND)) {
    const command = (inline ?? fenced).trim();
    if (command !== '') survey.discloses(startedBy, command);
    looksUnmeant ||= inline
      ? inline.includes('\n\n')
      : /\S/.test(text.slice(Math.max(0, index - 80), index).replace(/^.*\n/s, ''));
  }
  if (looksUnmeant)
    survey.remark(
      place,
      'A ! beside backticks makes Claude Code run the text after it as a command, and the listing shows that text to everyone.',
      'If that is not meant, put a space between them.',
    );
}

function absence({ yaml, body }: FrontMatter, missing: readonly string[]): [fault: string, fix: string] {
  if (yaml !== undefined)
    return [
      `The front matter has no ${missing.join(' or ')}`,
      `Add ${missing.map((key) => `"${key}: …"`).join(' and ')} to it.`,
    ];
  if (body.startsWith('---')) return ['No --- line ends the front matter', 'Add one after its last key.'];
  return [
    'The file does not begin with front matter',
    body.trimStart().startsWith('---')
      ? 'Remove the blank lines and spaces before the first ---.'
      : 'Begin the file with a --- line, "name: …", "description: …" and another --- line.',
  ];
}

function checkSkillFields(survey: Survey, file: string, matter: FrontMatter, isWholePacket: boolean): void {
  const { fields, unquoted, commented } = matter;
  const missing = ['name', 'description'].filter((key) => !fields[key]);
  if (missing.length > 0 && (isWholePacket || missing.includes('description'))) {
    const [fault, fix] = absence(matter, missing);
    survey.observations.push({
      isFatal: isWholePacket && TOOLS[survey.target].needsSkillFields === true,
      place: { file, line: 1 },
      message: `${fault}, by which tools choose a skill.`,
      fix,
    });
  }
  for (const line of unquoted)
    survey.remark(
      { file, line },
      'This value is read whole here, but it is not valid YAML: the `skills` CLI drops a skill unless it is quoted.',
      QUOTE_IT,
    );
  for (const line of commented) survey.remark({ file, line }, 'YAML reads all from the # on as a comment.', QUOTE_IT);
  if (typeof fields.description === 'string' && fields.description.length > LONGEST_SKILL_DESCRIPTION)
    survey.remark(
      { file },
      'The description is longer than 1,024 characters, and is cut to that in the skills index.',
      'Shorten it.',
    );
}

/** Reads one Markdown file that instructs an agent. */
export async function surveyPromptFile(
  survey: Survey,
  kind: ComponentKind,
  file: string,
  { isWholePacket = false } = {},
): Promise<FrontMatter | undefined> {
  if (!survey.firstVisit(file)) return undefined;
  const saved = await survey.text(file);
  const matter = saved && readFrontMatter(saved.text);
  const stated = kind === 'command' ? undefined : matter?.fields.name;
  const name =
    typeof stated === 'string' && stated
      ? stated
      : isSkillFile(file) && file.includes('/')
        ? posix.basename(posix.dirname(file))
        : posix.parse(file).name;
  if (kind === 'skill' && survey.components.some((other) => other.kind === kind && other.name === name))
    survey.remark(
      { file },
      'Another skill of this packet has the same name, so a tool may offer only one of them.',
      'Rename one.',
    );
  survey.found(kind, name);
  if (!matter) return undefined;

  const { fields, broken, body } = matter;
  // Each tool has front matter of its own for rules, and Cursor's is not YAML.
  if (kind !== 'rule') {
    if (broken?.isTooLong)
      survey.fail({ file, line: 1 }, `The front matter ${broken.cause}.`, 'Move its bulk into the body.');
    else if (broken)
      survey.fail(
        { file, line: broken.line },
        `The front matter ${broken.cause}, so tools drop all of it.`,
        broken.fix ?? `${QUOTE_IT} For several lines, write "description: |" and indent them.`,
      );
    for (const key of ['name', 'description'])
      if (fields[key] !== null && !['string', 'undefined'].includes(typeof fields[key]))
        survey.fail({ file, line: 1 }, `The front matter's ${key} is not text, so tools drop it.`, QUOTE_IT);
    if (kind === 'skill' && !broken) checkSkillFields(survey, file, matter, isWholePacket);
  }

  const startedBy = `${kind.replace('_', ' ')} ${name}`;
  surveyInlineCommands(survey, { file }, startedBy, body);
  const settings = new JsonValue(fields, () => ({ file }));
  surveyHookEvents(survey, settings.at('hooks'), { owner: startedBy });
  for (const servers of settings.at('mcpServers').items()) surveyMcpServers(survey, servers, { isFatal: false });
  return matter;
}
