import { CONTROL_COMMANDS } from '../../engine/control.ts';
import type { Action, View } from '../../monitor/actions.ts';
import { parseNotifSetting } from '../../monitor/notif-setting.ts';
import { propertyNamed } from '../../monitor/properties.ts';
import { UserError } from '../../util/errors.ts';
import { log } from '../../views/console/log.ts';
import { terminal } from '../../views/console/terminal.ts';
import { defineCommand } from '../command.ts';
import { type FlagValues, fromLisa, oneOf, pairs, toggle, value } from '../flag.ts';
import { parseArguments } from '../parse.ts';
import { report } from './report.ts';

const flags = {
  ...fromLisa({
    status: toggle('Show the state, the current step, the counts so far and the time left.'),
    prop: value('PROP', 'Show one property, such as State, Iteration or ReportPath.'),
    list: toggle('Show one line for each run.'),
    pause: toggle('Pause at the end of the iteration.'),
    stop: toggle('Stop at the end of the iteration.'),
    continue: toggle(
      'Go on after --pause, or take back a --pause or --stop that is still waiting.',
    ),
    kill: toggle('End the run now, with its current step. Finished iterations are kept.'),
    log: toggle('Show the log in $PAGER.'),
    report: {
      ...toggle('Run "bisector report" on the report so far, with all the arguments that follow.'),
      values: ['...'],
      rest: true,
    },
    notif: pairs(
      ['enable|disable', 'PROPERTY'],
      'Tell monitor-server whether to notify when the property changes: state, iteration, stepnotif, reportpath or all. May be repeated.',
    ),
  }),
  follow: toggle('Stream the log until the run ends. With "all", go on to each new run.'),
  format: oneOf(['text', 'json'], 'How to show runs. Default text.'),
};
type Given = FlagValues<typeof flags>;

/** Resolves with the exit code of `bisector report`. */
async function runReport(args: string[]): Promise<number> {
  const commandLine = await parseArguments(['report', ...args], [report]);
  if (commandLine.kind === 'invocation') {
    for (const warning of commandLine.invocation.warnings) log.warn(warning);
    return report.run(commandLine.invocation);
  }
  const { commandHelp } = await import('../help.ts');
  terminal.out(commandHelp(report));
  return 0;
}

function chooseAction(
  given: Given,
  reportArgs: string[],
  onReportExit: (code: number) => void,
): Action | undefined {
  const command = CONTROL_COMMANDS.find((name) => given[name]);
  if (command) return { kind: 'command', command };
  if (given.notif.length > 0)
    return { kind: 'notif', settings: given.notif.map(parseNotifSetting) };
  if (given.report) {
    const args = [...(given.format ? ['--format', given.format] : []), ...reportArgs];
    return { kind: 'report', show: (path) => runReport([path, ...args]).then(onReportExit) };
  }
  if (!given.log && !given.follow) return undefined;
  const kind = given.log ? 'log' : 'follow';
  if (given.format !== 'json') return { kind };
  throw new UserError(
    `--${kind} shows the log as it is. For JSON, give the run --log-format json.`,
  );
}

function chooseView(given: Given, all: boolean, action: Action | undefined): View | undefined {
  const { list, status, prop, format } = given;
  const property = prop === undefined ? undefined : propertyNamed(prop);
  const json = format === 'json';
  if (list || status || property) return { list, status, property, json };
  return action ? undefined : { list: all, status: !all, property, json };
}

export const monitor = defineCommand({
  name: 'monitor',
  summary: 'Watch and steer live runs',
  description:
    'With no flag it shows the status of the run with this PID, or lists all of yours. It needs neither a server nor a session bus.',
  operands: { usage: '[PID|all]', least: 0, most: 1 },
  flags,
  groups: {
    Watching: ['status', 'list', 'follow', 'log', 'report', 'prop', 'format'],
    Steering: ['pause', 'continue', 'stop', 'kill', 'notif'],
  },
  exclusive: [[...CONTROL_COMMANDS, 'log', 'report', 'notif', 'follow']],
  examples: [
    ['bisector monitor 4242 --pause', 'Free the board once the iteration has ended.'],
    ['bisector monitor all --follow', 'Watch a whole git bisect run from another terminal.'],
    ['bisector monitor 4242 --report --only test', 'Show the results of the tests so far.'],
  ],
  async run({ flags: given, operands: [operand], rest }) {
    const { parseRunSelector } = await import('../../monitor/select.ts');
    const { monitorRuns } = await import('../../monitor/actions.ts');
    const selector = parseRunSelector(operand ?? 'all');
    const exitCodes = [0];
    const action = chooseAction(given, rest, (code) => exitCodes.push(code));
    if (operand === undefined && action?.kind === 'command') {
      throw new UserError(`Name the run to ${action.command}: a PID, or "all".`);
    }
    await monitorRuns(selector, chooseView(given, selector === 'all', action), action);
    return Math.max(...exitCodes);
  },
});
