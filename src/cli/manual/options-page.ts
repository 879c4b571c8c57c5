import { BUILT_IN_CLASSES } from '../../steps/registry.ts';
import { wrap } from '../../util/format.ts';
import { type OptionGroup, optionGroups, PHASES, STEPS_FILE } from './option-groups.ts';

const code = (text: string | undefined): string => (text === undefined ? '' : `\`${text}\``);
const prose = (text: string): string => text.replace(/[\\|<*_[$]/g, '\\$&');

function table(head: readonly string[], rows: readonly string[][]): string {
  const all = [head, head.map(() => '---'), ...rows];
  return all.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function classTable(): string {
  const rows = BUILT_IN_CLASSES.map(({ name, aliases, category, description }) => [
    code(name),
    aliases.map(code).join(', '),
    code(category),
    prose(description),
  ]);
  return table(['Class', 'Also spelt', 'Category', 'What it does'], rows);
}

function groupSection({ owners, options }: OptionGroup): string {
  const rows = options.map(({ key, label, fallback, description }) => [
    code(key),
    prose(label),
    code(fallback),
    prose(description),
  ]);
  return `### Of ${owners}\n\n${table(['Option', 'Value', 'Default', 'Meaning'], rows)}`;
}

/** docs/options.md */
export function optionsPage(): string {
  const parts = [
    '<!-- Written by "npm run docs" from the declarations in src/steps/. -->',
    '# Steps and options',
    wrap(prose(STEPS_FILE.description), 100),
    `\`\`\`yaml\n${STEPS_FILE.example}\n\`\`\``,
    '## Classes',
    classTable(),
    '`bisector step-help CLASS` shows all the options of one class together.',
    ...PHASES.flatMap(([phase, title]) => [
      `## ${title}`,
      ...optionGroups(phase).map(groupSection),
    ]),
  ];
  return `${parts.join('\n\n')}\n`;
}
