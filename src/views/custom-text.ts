import type { ClassLoader } from '../plan/classes.ts';
import { type Summary, stackOf } from '../report/summary.ts';
import { declaredValues } from '../steps/custom/declared-options.ts';
import { withDefaults } from '../steps/option.ts';
import { messageOf, type Warn } from '../util/errors.ts';

/** What custom classes have to add to the report, by step id. */
export type CustomTexts = ReadonlyMap<number, string>;

/** Calls `report()` of each custom class that is already loaded. No module is loaded here. */
export async function customTexts(
  summary: Summary,
  classes: ClassLoader | undefined,
  warn: Warn,
): Promise<CustomTexts> {
  const texts = new Map<number, string>();
  for (const { step, executions } of summary.steps) {
    const code = classes?.customCode(step.class);
    if (!classes || !code?.report) continue;
    const results = executions
      .filter(({ result }) => !result.skipped)
      .map((execution) => {
        const { verdict, reason: text, data } = execution.result;
        return { verdict, text, data, iterationStack: stackOf(execution) };
      });
    const values = withDefaults(classes.classOf(step).runOptions, step.options);
    try {
      const text = await code.report(results, declaredValues(code.options ?? {}, values));
      texts.set(step.id, String(text ?? ''));
    } catch (error) {
      warn(`The report() of step "${step.name}" failed: ${messageOf(error)}`);
    }
  }
  return texts;
}
