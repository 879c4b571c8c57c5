import { terminal } from '../../views/console/terminal.ts';
import { defineCommand } from '../command.ts';

export const init = defineCommand({
  name: 'init',
  summary: 'Write a steps file that fits this project',
  description:
    'Writes a commented steps file, by default steps.yaml, for the npm, cargo, Go, CMake, Python or make project or the kernel tree in this folder, or else a general one. It never overwrites a file.',
  operands: { usage: '[FILE]', least: 0, most: 1 },
  flags: {},
  examples: [
    ['bisector init', 'Write steps.yaml.'],
    ['bisector init ../steps.yaml', 'Keep it out of the checkout.'],
  ],
  async run({ operands: [path = 'steps.yaml'] }) {
    const { detectProject } = await import('../init/project.ts');
    const { writeStepsFile } = await import('../init/write.ts');
    terminal.out(writeStepsFile(path, detectProject()));
    return 0;
  },
});
