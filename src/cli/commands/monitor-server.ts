import { enabledBy, parseNotifSetting } from '../../monitor/notif-setting.ts';
import { defineCommand } from '../command.ts';
import { fromLisa, pairs } from '../flag.ts';

export const monitorServer = defineCommand({
  name: 'monitor-server',
  summary: 'Show the news of live runs as desktop notifications',
  description:
    'It keeps a register of the runs on the D-Bus session bus. It may start before or after them, and replaces an older server.',
  flags: fromLisa({
    notif: pairs(
      ['enable|disable', 'PROPERTY'],
      'Notify when the property changes, or do not: state, iteration, stepnotif, reportpath or all. May be repeated. All are on, unless the first use enables one.',
    ),
  }),
  examples: [
    ['bisector monitor-server --notif disable iteration', 'Show all but each new iteration.'],
    ['bisector monitor-server --notif enable stepnotif', 'Show only the messages of custom steps.'],
  ],
  async run({ flags }) {
    const enabled = enabledBy(flags.notif.map(parseNotifSetting));
    const { serve } = await import('../../monitor/dbus/server.ts');
    await serve(enabled);
    return 0;
  },
});
