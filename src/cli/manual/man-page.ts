import { BUILT_IN_CLASSES } from '../../steps/registry.ts';
import { COMMON_FLAGS, type Command } from '../command.ts';
import { type FlagGroup, flagGroups, spellingOf } from '../flag-groups.ts';
import { exampleLines, OVERVIEW, usageOf } from '../help.ts';
import { optionGroups, STEPS_FILE } from './option-groups.ts';

/** Unescaped, roff prints these as typographic characters, and a copied command would not run. */
const GLYPHS: Record<string, string> = {
  '\\': '\\e',
  '-': '\\-',
  "'": '\\(aq',
  '"': '\\(dq',
  '`': '\\(ga',
  '~': '\\(ti',
  '^': '\\(ha',
};

const PHASES = [
  ['runOptions', 'Run options'],
  ['reportOptions', 'Report options'],
] as const;

const ENVIRONMENT = {
  NO_COLOR: 'Show no colours.',
  CI: 'Show plain lines, with no live status. TERM=dumb does the same.',
  'BISECT_ITERATION, BISECT_TRIAL': "Given to a step's command: both count from 1.",
  BISECT_COMMIT: "Given to a step's command: the commit under test.",
  BISECT_ITEM: "Given to a step's command in a hunt of a list: the item under test.",
  BISECT_FILE:
    "Given to a step's command in a hunt of two files or of a subset: the file under test.",
  BISECT_TESTS_FILE:
    "Given to a step's command with --each-test: a file of the cases that are still open. It is empty if all must run.",
  BISECT_WORKER: "Given to a step's command: the number of its worker.",
  BISECT_STEPS_DIR: "Given to a step's command: the folder of the steps file.",
  BISECT_REPO: "Given to a step's command in a hunt: your own checkout.",
};

function text(plain: string): string {
  return plain.replace(/[-\\'"`~^]/g, (mark) => GLYPHS[mark] ?? mark).replace(/^\./gm, '\\&.');
}

const paragraph = (plain: string): string => `.PP\n${text(plain)}`;
const literal = (plain: string): string => `.PP\n.RS 4\n.nf\n${text(plain)}\n.fi\n.RE`;
const section = (title: string): string => `.SH ${title.toUpperCase()}`;
const subsection = (title: string): string => `.SS ${text(title)}`;

function item(term: string, detail: string, description: string): string {
  return `.TP\n\\fB${text(term)}\\fR${detail && ` ${text(detail)}`}\n${text(description)}`;
}

function flagItems(groups: readonly FlagGroup[]): string[] {
  return groups.flatMap(({ title, flags }) => [
    ...(groups.length > 1 ? [`.PP\n\\fI${text(title)}\\fR`] : []),
    ...flags.map(([name, flag]) => item(spellingOf(name, flag), '', flag.description)),
  ]);
}

function commandSection(command: Command): string[] {
  const { summary, description, examples, exitCodes } = command;
  return [
    subsection(usageOf(command)),
    paragraph(`${summary}. ${description}`),
    ...exampleLines(examples).map(literal),
    ...flagItems(flagGroups(command, COMMON_FLAGS)),
    ...(exitCodes ? [paragraph(`Exit codes: ${exitCodes}`)] : []),
  ];
}

function stepSections(): string[] {
  const classes = BUILT_IN_CLASSES.map(({ name, aliases, description }) =>
    item(name, aliases.length > 0 ? `(or ${aliases.join(', ')})` : '', description),
  );
  const options = PHASES.flatMap(([phase, title]) => [
    section(title),
    ...optionGroups(phase).flatMap((group) => [
      subsection(`Of ${group.owners}`),
      ...group.options.map(({ key, label, fallback, description }) =>
        item(key, `(${label}${fallback ? `; default ${fallback}` : ''})`, description),
      ),
    ]),
  ]);
  const opening = [paragraph(STEPS_FILE.description), literal(STEPS_FILE.example)];
  return [section('Steps'), ...opening, ...classes, ...options];
}

/** bisector(1), in roff. */
export function manPage(
  commands: readonly Command[],
  { version, description }: { version: string; description: string },
): string {
  const shown = commands.filter(({ hidden }) => !hidden);
  const lines = [
    `.TH BISECTOR 1 "" "bisector ${version}" "User Commands"`,
    // No hyphenation and no stretching, either of which would mangle a flag.
    '.nr HY 0\n.nh\n.ds AD l\n.ad l',
    section('Name'),
    `bisector \\- ${text(description)}`,
    section('Synopsis'),
    text('bisector COMMAND [OPTION...]'),
    section('Description'),
    paragraph(OVERVIEW.description),
    ...exampleLines(OVERVIEW.examples).map(literal),
    section('Commands'),
    ...shown.map(({ name, summary }) => item(name, '', `${summary}.`)),
    subsection('Options of every command'),
    ...flagItems(flagGroups({ flags: COMMON_FLAGS })),
    ...shown.flatMap(commandSection),
    ...stepSections(),
    section('Exit status'),
    paragraph('0, or 254 on an error. A command that has other codes lists them above.'),
    section('Environment'),
    ...Object.entries(ENVIRONMENT).map(([name, meaning]) => item(name, '', meaning)),
    section('See also'),
    paragraph('git-bisect(1), and the pages in the docs folder of the package.'),
  ];
  return `${lines.join('\n')}\n`;
}
