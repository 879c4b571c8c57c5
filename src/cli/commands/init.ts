import { terminal } from '../../views/console/terminal.ts';
import { defineCommand } from '../command.ts';

export const init = defineCommand({
  name: 'init',
  summary: 'Write a steps file that fits this project',
  description:
    'It knows npm, cargo, Go, CMake, Python, make and the kernel, and else writes a general one. FILE is steps.yaml by default, and is never overwritten.',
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
