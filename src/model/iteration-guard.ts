// Validates stored iterations with plain functions. A report can hold hundreds of thousands, and a
// zod schema would take longer than parsing their JSON does.
import type { Iteration } from './result.ts';
import { OUTCOMES } from './test-case.ts';
import { VERDICTS } from './verdict.ts';

type Fields = Record<string, unknown>;
type Guard = (value: unknown) => boolean;

const isObject = (value: unknown): value is Fields => typeof value === 'object' && value !== null;
const isText: Guard = (value) => typeof value === 'string';
const maybeText: Guard = (value) => value === undefined || typeof value === 'string';
const maybeNumber: Guard = (value) => value === undefined || typeof value === 'number';
const maybeList = (value: unknown, guard: Guard): boolean =>
  value === undefined || (Array.isArray(value) && value.every(guard));

const isTrial: Guard = (trial) =>
  isObject(trial) &&
  (trial.exit === null || typeof trial.exit === 'number') &&
  maybeText(trial.signal) &&
  maybeText(trial.output);

const isAttempt: Guard = (attempt) =>
  isObject(attempt) && maybeText(attempt.message) && maybeText(attempt.details);

const isCase: Guard = (testCase) =>
  isObject(testCase) &&
  isText(testCase.id) &&
  (OUTCOMES as readonly unknown[]).includes(testCase.outcome) &&
  isAttempt(testCase) &&
  maybeNumber(testCase.seconds) &&
  maybeText(testCase.untaggedId) &&
  maybeList(testCase.aliases, isText) &&
  maybeText(testCase.uuid) &&
  maybeList(testCase.exceptions, isText) &&
  maybeList(testCase.failedAttempts, isAttempt);

const isArtifact: Guard = (artifact) =>
  isObject(artifact) && isText(artifact.path) && maybeText(artifact.url);

const isConflict: Guard = (conflict) =>
  isObject(conflict) && isText(conflict.path) && maybeList(conflict.commits, isText);

const isVisit: Guard = (visit) =>
  isObject(visit) &&
  typeof visit.seconds === 'number' &&
  maybeText(visit.problem) &&
  maybeList(visit.conflicts, isConflict);

const isRewrite: Guard = (rewrite) =>
  isObject(rewrite) &&
  [rewrite.undone, rewrite.added].every(
    (numbers) => Array.isArray(numbers) && numbers.every(Number.isInteger),
  );

const isFailure: Guard = (failure) =>
  isObject(failure) &&
  isText(failure.signature) &&
  isText(failure.message) &&
  maybeList(failure.tests, isText);

const isCrash: Guard = (crash) => isObject(crash) && isText(crash.title) && isText(crash.trace);

const isServiceLog: Guard = (log) =>
  isObject(log) && typeof log.step === 'number' && isText(log.output);

export const isResult: Guard = (result) =>
  isObject(result) &&
  typeof result.step === 'number' &&
  typeof result.seconds === 'number' &&
  (VERDICTS as readonly unknown[]).includes(result.verdict) &&
  maybeList(result.trials, isTrial) &&
  maybeList(result.iterations, isIteration) &&
  maybeList(result.cases, isCase) &&
  maybeList(result.services, isServiceLog) &&
  (result.crash === undefined || isCrash(result.crash)) &&
  maybeNumber(result.value) &&
  maybeNumber(result.secondsAhead) &&
  maybeText(result.unit) &&
  maybeText(result.printedUnit) &&
  maybeText(result.reason) &&
  maybeText(result.incomplete) &&
  maybeText(result.stoppedEarly) &&
  maybeText(result.database) &&
  (result.outputs === undefined || (isObject(result.outputs) && isText(result.outputs.digest))) &&
  (result.artifact === undefined || isArtifact(result.artifact));

export function isIteration(value: unknown): value is Iteration {
  return (
    isObject(value) &&
    Number.isInteger(value.n) &&
    typeof value.seconds === 'number' &&
    maybeText(value.worker) &&
    maybeText(value.commit) &&
    (isText(value.revert) || maybeList(value.revert, isText)) &&
    maybeText(value.narrowing) &&
    maybeNumber(value.experiment) &&
    maybeList(value.tests, isText) &&
    (value.failure === undefined || isFailure(value.failure)) &&
    (value.visit === undefined || isVisit(value.visit)) &&
    (value.rewrite === undefined || isRewrite(value.rewrite)) &&
    Array.isArray(value.results) &&
    value.results.every(isResult)
  );
}
