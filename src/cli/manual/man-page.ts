import { BUILT_IN_CLASSES } from '../../steps/registry.ts';
import { COMMON_FLAGS, type Command } from '../command.ts';
import type { Flags } from '../flag.ts';
import { OVERVIEW, usageOf } from '../help.ts';
import { optionGroups, PHASES, STEPS_FILE } from './option-groups.ts';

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

function flagItems(flags: Flags): string[] {
  return Object.entries(flags).map(([name, { short, values, description }]) =>
    item(`${short ? `-${short}, ` : ''}--${name}`, values.join(' '), description),
  );
}

function examples(pairs: Command['examples']): string[] {
  return pairs.map(([commandLine, explanation]) => literal(`# ${explanation}\n${commandLine}`));
}

function commandSection(command: Command): string[] {
  const own = Object.entries(command.flags).filter(([name]) => !(name in COMMON_FLAGS));
  return [
    subsection(usageOf(command)),
    paragraph(command.description),
    ...flagItems(Object.fromEntries(own)),
    ...examples(command.examples),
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
    ...examples(OVERVIEW.examples),
    section('Commands'),
    ...shown.map(({ name, summary }) => item(name, '', `${summary}.`)),
    subsection('Options of every command'),
    ...flagItems(COMMON_FLAGS),
    ...shown.flatMap(commandSection),
    ...stepSections(),
    section('Exit status'),
    paragraph(`${OVERVIEW.exitCodes} A command that has others says so above.`),
    section('Environment'),
    ...Object.entries(ENVIRONMENT).map(([name, meaning]) => item(name, '', meaning)),
    section('See also'),
    paragraph('git-bisect(1), and the pages in the docs folder of the package.'),
  ];
  return `${lines.join('\n')}\n`;
}
