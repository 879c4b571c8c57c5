import { readdirSync, readFileSync } from 'node:fs';
import { Sandbox } from './sandbox.ts';

/** The command lines of the live processes that were started in a sandbox. */
export function processesOf(box) {
  return readdirSync('/proc').flatMap((pid) => {
    try {
      const variables = readFileSync(`/proc/${pid}/environ`, 'latin1').split('\0');
      if (!variables.includes(`HOME=${box.env.HOME}`)) return [];
      const command = readFileSync(`/proc/${pid}/cmdline`, 'latin1').replaceAll('\0', ' ');
      // The watchdog ends a moment after bisector.
      return command.includes('while read -r a b') ? [] : command;
    } catch {
      return [];
    }
  });
}

/** Runs steps, and returns the JSON report with the exit code, the log and each step's results. */
export async function runSteps(steps, args = ['-n', '1'], box = new Sandbox()) {
  box.steps(steps);
  const { code, stdout, stderr } = await box.run('--report', 'report.yml', '--overwrite', ...args);
  const report = await box.json('report.yml').catch(() => Promise.reject(new Error(stderr)));
  const results = report.steps.map((step) => step.results);
  return { ...report, box, code, stdout, stderr, results, first: results.map(([first]) => first) };
}

/** The exported logs of a report, by their paths, such as `test/1/log_1_0`. */
export async function logsOf(box) {
  await box.bisector('report', 'report.yml', '-oexport-logs=logs');
  const paths = readdirSync(box.path('logs'), { recursive: true }) as string[];
  const files = paths.filter((path) => /\/(log|service)_[^/]*$/.test(path));
  return Object.fromEntries(files.map((path) => [path, box.read(`logs/${path}`)]));
}

export const PANIC = `[   12.500000] Kernel panic - not syncing: sysrq triggered crash
[   12.500001] Call Trace:
[   12.500002] ---[ end Kernel panic - not syncing: sysrq triggered crash ]---
`;
export const PANIC_TITLE = 'kernel panic: sysrq triggered crash';
