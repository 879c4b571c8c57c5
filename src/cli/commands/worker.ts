import { defineCommand } from '../command.ts';

export const worker = defineCommand({
  name: 'worker',
  hidden: true,
  summary: 'Run iterations for another bisector',
  description: 'What --launcher starts. It takes its orders on standard input.',
  flags: {},
  examples: [
    ["bisector run --steps steps.yaml --jobs 8 --launcher 'srun'", 'Start eight of them.'],
  ],
  async run() {
    return (await import('../../runner/workers/serve.ts')).serveWorker();
  },
});
