import { ClassLoader } from '../../plan/classes.ts';
import { BUILT_IN_CLASSES } from '../../steps/registry.ts';
import { log } from '../../views/console/log.ts';
import { terminal } from '../../views/console/terminal.ts';
import { renderStepHelp } from '../../views/step-help.ts';
import { defineCommand } from '../command.ts';

export const stepHelp = defineCommand({
  name: 'step-help',
  summary: 'Describe step classes and their options',
  description:
    'The default is all that are built in. Run options go in a steps file or after -o; report options go after -o of "bisector report".',
  operands: { usage: '[CLASS...]', least: 0, most: Infinity },
  flags: {},
  examples: [
    ['bisector step-help test', 'Show the options of a test step.'],
    ['bisector step-help ./power.mjs:cycle', 'Show those of a custom class.'],
  ],
  async run({ operands }) {
    const loader = new ClassLoader(process.cwd(), log.warn);
    const named = await Promise.all(operands.map((name) => loader.load(name)));
    terminal.out((named.length > 0 ? named : BUILT_IN_CLASSES).map(renderStepHelp).join('\n'));
    return 0;
  },
});
