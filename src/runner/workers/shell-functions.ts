// Bash exports a function as a variable named `BASH_FUNC_name%%`. Where `sh` is dash, it drops
// such variables on the way to the worker, and ssh never passes them on.
import { readFileSync } from 'node:fs';
import { allSteps, type Plan } from '../../model/plan.ts';

type Variables = Record<string, string>;

const functionName = (variable: string): string | undefined =>
  /^BASH_FUNC_(.+)(%%|\(\))$/.exec(variable)?.[1];

export function exportedFunctions(env: NodeJS.ProcessEnv): Variables {
  const entries = Object.entries(env).filter(([variable]) => functionName(variable));
  return Object.fromEntries(entries) as Variables;
}

/** The functions that were exported to the shell which started this worker. */
function functionsOfParent(): Variables {
  try {
    const assignments = readFileSync(`/proc/${process.ppid}/environ`, 'utf8').split('\0');
    return exportedFunctions(Object.fromEntries(assignments.map((one) => one.split(/=(.*)/s))));
  } catch {
    return {};
  }
}

/** The functions that the steps' commands name, and those that these name in turn. */
function calledBySteps(functions: Variables, plan: Plan): Variables {
  const called: Variables = {};
  const texts = allSteps(plan.steps).map(({ options }) => String(options.cmd ?? ''));
  for (const text of texts) {
    const words = new Set(text.split(/[\s;&|()<>`'"]+/));
    for (const [variable, body] of Object.entries(functions)) {
      if (variable in called || !words.has(functionName(variable) ?? '')) continue;
      called[variable] = body;
      texts.push(body);
    }
  }
  return called;
}

/**
 * Puts functions back into a worker's environment. The far machine's own come first. Of the run's,
 * a launcher that passes no environment on gets only those that the steps call, as the rest may
 * belong to the other system, like the `which` that some distributions export.
 */
export function restoreFunctions(ofRun: Variables, plan: Plan): void {
  const passesEnvironment = process.env.BISECT_WORKER !== undefined;
  const wanted = passesEnvironment ? ofRun : calledBySteps(ofRun, plan);
  for (const [variable, body] of Object.entries({ ...wanted, ...functionsOfParent() })) {
    process.env[variable] ??= body;
  }
}
