import { EXIT_ERROR } from '../model/exit-codes.ts';
import { currentRepository } from '../system/git/repository.ts';
import { prepareFifo } from '../system/process/output-pipe.ts';
import { startWatchdog } from '../system/process/watchdog.ts';
import { messageOf } from '../util/errors.ts';

/**
 * Starts the processes that every run needs. They work while the rest of the program loads, and
 * starting a process costs less while this one is small.
 */
function startHelperProcesses(): void {
  // Whoever needs the repository gets its error.
  currentRepository().catch(() => {});
  prepareFifo();
  startWatchdog();
}

export async function main(argv: string[]): Promise<never> {
  try {
    if (argv[0] === 'run') startHelperProcesses();
    return await (await import('./program.ts')).runProgram(argv);
  } catch (error) {
    // Node would exit 1, which git reads as "bad".
    process.stderr.write(`bisector: error: Cannot start: ${messageOf(error)}\n`);
    return process.exit(EXIT_ERROR);
  }
}
