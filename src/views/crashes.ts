import type { Crash } from '../model/result.ts';
import { type Execution, labelOf, type Summary } from '../report/summary.ts';
import { briefList, indent } from '../util/format.ts';
import { oneLine } from '../util/plain-text.ts';

/** Enough for the registers and the stack. JSON and HTML have the whole trace. */
const SHOWN_LINES = 60;

/** The crashes that have one title. */
export interface CrashGroup extends Pick<Crash, 'title' | 'trace'> {
  /** `trace` is that of the first. */
  executions: Execution[];
}

/** Returns the groups, the most frequent first. */
export function groupCrashes({ steps }: Summary): CrashGroup[] {
  const crashed = steps.flatMap(({ executions }) =>
    executions.filter(({ result }) => result.crash),
  );
  const groups = new Map<string, CrashGroup>();
  for (const execution of crashed.sort((a, b) => a.iteration.n - b.iteration.n)) {
    const { title, trace } = execution.result.crash as Crash;
    const group = groups.get(title) ?? { title, trace, executions: [] };
    groups.set(title, group);
    group.executions.push(execution);
  }
  return [...groups.values()].sort((a, b) => b.executions.length - a.executions.length);
}

export function crashesJson(summary: Summary): object[] {
  return groupCrashes(summary).map(({ title, trace, executions }) => ({
    title,
    count: executions.length,
    iterations: executions.map(({ iteration }) => iteration.n),
    trace,
  }));
}

/** Returns the text report's section and a blank line, or nothing if there was no crash. */
export function crashSection(summary: Summary, { withTraces = true } = {}): string {
  const entries = groupCrashes(summary).map(({ title, trace, executions }) => {
    const where = briefList(executions.map((execution) => `#${labelOf(execution)}`));
    const lines = withTraces ? trace.split('\n') : [];
    const shown = lines.slice(0, SHOWN_LINES).map((line) => `  | ${line}`.trimEnd());
    if (lines.length > SHOWN_LINES) shown.push(`  (${lines.length - SHOWN_LINES} more lines)`);
    return [`${executions.length} × ${oneLine(title)} (${where})`, ...shown].join('\n');
  });
  return entries.length > 0 ? `Crashes:\n${indent(entries.join('\n'))}\n\n` : '';
}
