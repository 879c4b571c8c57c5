import { BUILT_IN_CLASSES } from '../../steps/registry.ts';
import type { StepClass } from '../../steps/step-class.ts';
import {
  codeSpan,
  exampleBlock,
  generatedPage,
  pipeTable,
  toMarkdown,
  toParagraph,
} from './markdown.ts';
import { type OptionEntry, optionEntry, optionGroups, STEPS_FILE } from './option-groups.ts';

/** Stands for the options that only one class has. */
const OWN = Symbol('own');

/** The order of a class's options. Any others follow as they were declared. */
const MOST_USED = [
  ...['cmd', 'timeout', OWN],
  ...['once', 'trials', 'env', 'testcase', 'ignore-testcase', 'verdicts', 'bad-if', 'always'],
];

function rank(key: string): number {
  const isOwn = BUILT_IN_CLASSES.filter(({ runOptions }) => key in runOptions).length === 1;
  const index = MOST_USED.indexOf(isOwn ? OWN : key);
  return index < 0 ? MOST_USED.length : index;
}

function optionCells({ key, label, fallback, description }: OptionEntry): string[] {
  const kind = label.replace(/^(a|one or more) /, '').replace(/^(\w+) or (\w+)$/, '$1/$2');
  const value = toMarkdown(kind) + (fallback === undefined ? '' : ` (${codeSpan(fallback)})`);
  return [codeSpan(key), value, toMarkdown(description)];
}

const OPTION_HEAD = ['Option', 'Value (default)', 'Meaning'];

function runTable({ runOptions }: StepClass): string {
  const options = Object.entries(runOptions).sort(([one], [other]) => rank(one) - rank(other));
  return pipeTable(
    OPTION_HEAD,
    options.map(([key, option]) => optionCells(optionEntry(key, option))),
  );
}

const classLink = ({ name }: StepClass): string => `[${name}](#${name.toLowerCase()})`;

function classSection(stepClass: StepClass): string[] {
  const { name, aliases, category, description } = stepClass;
  const spellings = aliases.length > 0 ? ` Also spelt ${aliases.map(codeSpan).join(', ')}.` : '';
  const table = runTable(stepClass);
  const first = BUILT_IN_CLASSES.find((other) => runTable(other) === table) ?? stepClass;
  return [
    `## ${name}`,
    `${toParagraph(description)}\nCategory: ${codeSpan(category)}.${spellings}`,
    first === stepClass ? table : `It has exactly the options of ${classLink(first)}.`,
  ];
}

function reportTable(): string {
  const rows = optionGroups('reportOptions').flatMap(({ owners, options }) =>
    options.map((option) => [...optionCells(option), owners]),
  );
  return pipeTable([...OPTION_HEAD, 'Classes'], rows);
}

/** docs/reference/steps.md */
export function stepsPage(): string {
  return generatedPage('src/steps/', [
    '# Steps',
    exampleBlock('yaml', STEPS_FILE.example),
    toParagraph(STEPS_FILE.description),
    `The classes are ${BUILT_IN_CLASSES.map(classLink).join(', ')}.\n\`bisector step-help CLASS\` prints one.`,
    ...BUILT_IN_CLASSES.flatMap(classSection),
    '## Report options',
    'These go after `-o` of `bisector report`.',
    reportTable(),
  ]);
}
