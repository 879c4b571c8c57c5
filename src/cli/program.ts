// Runs the command line, and ends the process. Every start loads all that this file imports.
import { closeSync, fstatSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { isatty } from 'node:tty';
import { inspect } from 'node:util';
import { version } from '../../package.json';
import { EXIT_ERROR } from '../model/exit-codes.ts';
import { pinInputFiles } from '../system/input-file.ts';
import { codeOf, messageOf, UserError } from '../util/errors.ts';
import { fileError } from '../util/files.ts';
import { log } from '../views/console/log.ts';
import { terminal } from '../views/console/terminal.ts';
import type { Command } from './command.ts';
import { run } from './commands/run.ts';
import { type CommandLine, parseArguments } from './parse.ts';

async function dispatch(commandLine: CommandLine, commands: readonly Command[]): Promise<number> {
  if (commandLine.kind === 'invocation') {
    const { command, invocation } = commandLine;
    const showWarnings = (): void => {
      for (const warning of invocation.warnings.splice(0)) log.warn(warning);
    };
    if (!command.ownsLog) showWarnings();
    // A command that fails before its log is open has not shown them.
    return command.run(invocation).finally(showWarnings);
  }
  if (commandLine.kind === 'version') terminal.out(`${version}\n`);
  else {
    const { commandHelp, overviewHelp } = await import('./help.ts');
    terminal.out(commandLine.command ? commandHelp(commandLine.command) : overviewHelp(commands));
  }
  return 0;
}

function reportError(error: unknown, debug: boolean): void {
  if (debug) log.error(inspect(error, { depth: 4 }));
  else if (error instanceof UserError) log.error(error.message);
  else log.error(`${messageOf(error)} (unexpected; --debug shows where)`);
}

/** Throws if stdout could not be written, as on a full disk. A closed pipe is no error. */
async function checkStdout(): Promise<void> {
  await terminal.flush();
  // A write to a file reports its error a moment later.
  await setImmediate();
  const failure = terminal.outputFailure;
  if (failure && codeOf(failure) !== 'EPIPE') throw fileError('write to', 'stdout', failure);
}

/** As it exits, Node restores the terminal's settings, and crashes if the terminal has hung up. */
function closeHungUpTerminal(): void {
  for (const fd of [0, 1, 2]) if (fstatSync(fd).isCharacterDevice() && !isatty(fd)) closeSync(fd);
}

export async function runProgram(argv: string[]): Promise<never> {
  let debug = argv.includes('--debug');
  let code: number | undefined;
  // If anything else ends the process, such as process.exit() in a custom step, git must not
  // take the exit code for a verdict.
  process.on('exit', () => {
    if (code === undefined) log.error('The process was ended before bisector had finished.');
    process.exitCode = code ?? EXIT_ERROR;
    closeHungUpTerminal();
  });
  process.on('uncaughtException', (error) => {
    // During a run another listener takes over, to end the steps and close the report first.
    if (process.listenerCount('uncaughtException') > 1) return;
    reportError(error, debug);
    code = EXIT_ERROR;
    process.exit();
  });
  // NODE_OPTIONS could otherwise turn a rejection into a mere warning.
  process.on('unhandledRejection', (reason) => {
    throw reason;
  });

  try {
    // Files of arguments are read during parsing, so this flag cannot wait for its result.
    if (argv.some((word) => word.startsWith('--pi') && '--pin-steps'.startsWith(word))) {
      pinInputFiles();
    }
    const commands = argv[0] === 'run' ? [run] : (await import('./commands.ts')).COMMANDS;
    const commandLine = await parseArguments(argv, commands);
    const invoked = commandLine.kind === 'invocation' ? commandLine : undefined;
    debug ||= invoked?.invocation.flags.debug === true;
    const result = await dispatch(commandLine, commands);
    if (!invoked?.command.ownsLog) await checkStdout();
    code = result;
  } catch (error) {
    reportError(error, debug);
    code = EXIT_ERROR;
  }
  await terminal.flush();
  return process.exit();
}
