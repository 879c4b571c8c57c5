import { execa } from 'execa';
import * as z from 'zod/mini';
import { OUTCOMES, type TestCase } from '../../model/test-case.ts';
import { UserError } from '../../util/errors.ts';
import { parseJson } from '../../util/schema.ts';

/** How to run `value_db.py` in the Python where exekall is installed. */
export interface Interpreter {
  python: string;
  /** The path of `value_db.py`. */
  helper: string;
  /** Added to our own environment. */
  env: NodeJS.ProcessEnv;
  /** Relative database paths start here. */
  cwd: string;
  signal?: AbortSignal;
}

type Request =
  | { action: 'read'; path: string; prune: boolean; copyTo: string }
  | { action: 'merge'; inputs: string[]; target: string; keepUuids?: string[] };

/** Marks the reply line, since a wrapper script or Python's start-up may print other lines. */
const REPLY_MARK = 'bisector-reply ';

const failureReply = z.object({ error: z.string() });
const mergeReply = z.strictObject({});
const readReply = z.object({
  cases: z.array(
    z.object({
      id: z.string(),
      untaggedId: z.string(),
      outcome: z.enum(OUTCOMES),
      uuid: z.optional(z.string()),
      message: z.optional(z.string()),
      details: z.optional(z.string()),
      seconds: z.optional(z.number()),
      exceptions: z.optional(z.array(z.string())),
    }),
  ),
});

/** Reads the test cases of a ValueDB, and writes the database, pruned if asked, to `copyTo`. */
export async function readDatabase(
  interpreter: Interpreter,
  path: string,
  { prune, copyTo }: { prune: boolean; copyTo: string },
): Promise<TestCase[]> {
  const { cases } = await callHelper(
    interpreter,
    { action: 'read', path, prune, copyTo },
    readReply,
  );
  return cases;
}

/**
 * Merges ValueDBs into `target`, atomically. `keepUuids` chooses among the cases of `inputs`;
 * those already in `target` always stay.
 */
export async function mergeDatabases(
  interpreter: Interpreter,
  inputs: string[],
  target: string,
  keepUuids?: string[],
): Promise<void> {
  await callHelper(interpreter, { action: 'merge', inputs, target, keepUuids }, mergeReply);
}

async function callHelper<Reply>(
  interpreter: Interpreter,
  request: Request,
  expected: z.ZodMiniType<Reply>,
): Promise<Reply> {
  const reply = parseJson(await runHelper(interpreter, request));
  const failure = failureReply.safeParse(reply);
  if (failure.success) throw new UserError(failure.data.error);
  const valid = expected.safeParse(reply);
  if (valid.success) return valid.data;
  throw new UserError(`${interpreter.python} gave a malformed reply about the exekall database`);
}

async function runHelper(interpreter: Interpreter, request: Request): Promise<string> {
  const { python, helper, env, cwd, signal } = interpreter;
  const run = await execa(python, [helper], {
    input: JSON.stringify(request),
    env,
    cwd,
    cancelSignal: signal,
    reject: false,
  });
  signal?.throwIfAborted();
  if (run.code === 'ENOENT' || run.code === 'EACCES') {
    throw new UserError(
      `Cannot start ${python} (${run.code}). Set the python option to the Python that runs exekall.`,
    );
  }

  const reply = run.stdout.split('\n').findLast((line) => line.startsWith(REPLY_MARK));
  if (reply !== undefined) return reply.slice(REPLY_MARK.length);
  const ending = run.signal ?? `exit code ${run.exitCode}`;
  const lastError = run.stderr.trim().split('\n').at(-1) || run.originalMessage || 'no message';
  throw new UserError(
    `${python} ended before it read the exekall database (${ending}): ${lastError}`,
  );
}
