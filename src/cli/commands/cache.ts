import { requireWorkTree } from '../../system/git/repository.ts';
import { withFileError } from '../../util/files.ts';
import { plural } from '../../util/format.ts';
import { terminal } from '../../views/console/terminal.ts';
import { defineCommand } from '../command.ts';
import { generation2, toggle } from '../flag.ts';

export const cache = defineCommand({
  name: 'cache',
  summary: 'Show or clear the builds that this repository keeps',
  description:
    'A build step with "outputs" has them kept in the git folder, and restored in place of a second build.',
  flags: generation2({ clear: toggle('Remove every kept build. A run or a hunt may go on.') }),
  examples: [['bisector cache --clear', 'Forget the builds of the old compiler.']],
  async run({ flags }) {
    const { BuildStore } = await import('../../system/cache/build-store.ts');
    const store = await BuildStore.of({ cwd: (await requireWorkTree('The cache')).top });
    const entries = withFileError('read', store.folder, () => store.list());
    const megabytes = entries.reduce((total, { bytes }) => total + bytes, 0) / 1e6;
    const amount = `${plural(entries.length, 'build')} (${megabytes.toFixed(1)} MB)`;
    if (flags.clear) withFileError('clear', store.folder, () => store.clear());
    terminal.out(`${flags.clear ? `Removed ${amount} from` : `${amount} in`} ${store.folder}\n`);
    return 0;
  },
});
