import { createRequire } from 'node:module';
import { createContext, Script } from 'node:vm';
import { shorten } from '../../util/format.ts';
import { oneLine } from '../../util/plain-text.ts';
import { compilePattern } from './spelling.ts';

/** How long one piece of output may take, in milliseconds, at the first attempt and the second. */
const FIRST_LIMIT = 250;
const LAST_LIMIT = 3000;

let sandbox: { script: Script; context: { work?: () => void } } | undefined;

/** Returns false if `work` was stopped. Nothing but a script's timeout can interrupt a match. */
function finishesWithin(timeout: number, work: () => void): boolean {
  sandbox ??= { script: new Script('work()'), context: createContext({}) };
  sandbox.context.work = work;
  try {
    sandbox.script.runInContext(sandbox.context, { timeout });
    return true;
  } catch (error) {
    const { code, name } = error as NodeJS.ErrnoException;
    if (code === 'ERR_SCRIPT_EXECUTION_TIMEOUT' || name === 'RangeError') return false;
    throw error;
  }
}

/** The same expression for V8's engine that never backtracks, if that engine can run it. */
function linear(expression: RegExp): RegExp {
  // Loading node:v8 takes milliseconds, which few runs have to spend.
  const v8: typeof import('node:v8') = createRequire('/')('node:v8');
  v8.setFlagsFromString('--enable-experimental-regexp-engine');
  try {
    return new RegExp(expression.source, `${expression.flags}l`);
  } catch {
    return expression;
  }
}

/** A user's regular expression, which cannot hang the program however badly it backtracks. */
export class Pattern {
  #expression: RegExp;
  /** Why some output was not searched, once that has happened. */
  problem: string | undefined;

  constructor(
    readonly written: string,
    flags = '',
  ) {
    this.#expression = compilePattern(written, flags);
  }

  /** Runs a search, which may be stopped and begun again. Returns undefined if it is too slow. */
  search<T>(find: (expression: RegExp) => T | undefined): T | undefined {
    if (this.problem) return undefined;
    let found: T | undefined;
    const work = (): void => {
      found = find(this.#expression);
    };
    if (finishesWithin(FIRST_LIMIT, work)) return found;
    this.#expression = linear(this.#expression);
    if (finishesWithin(LAST_LIMIT, work)) return found;
    this.problem = `the pattern '${shorten(oneLine(this.written), 80)}' is too slow for this output. Avoid a repeat inside a repeat, such as (a+)+`;
    return undefined;
  }
}
