// The plan that --dry-run prints.
import { type Step, stepLabel } from '../model/plan.ts';
import { optionsOf } from '../plan/classes.ts';
import type { Origins } from '../plan/origins.ts';
import { withoutSecrets } from '../steps/service/dialog.ts';
import { indent } from '../util/format.ts';
import { plainText } from '../util/plain-text.ts';
import { displayWidth, padToWidth } from '../util/table.ts';
import { describeDefault, sortedOptions } from './step-help.ts';

export interface PlanSetting {
  name: string;
  value: unknown;
  origin: string;
}

/** A longer value does not widen the column: it only pushes its own origin to the right. */
const WIDEST_VALUE = 32;

function describeValue(value: unknown): string {
  if (value === null) return 'inf';
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  const needsQuotes = typeof value === 'string' && /\p{Cc}|^$/u.test(value);
  return needsQuotes || typeof value === 'object' ? JSON.stringify(value) : String(value);
}

function renderSettings(title: string, settings: readonly PlanSetting[]): string {
  const rows = settings.map((setting) => ({ ...setting, value: describeValue(setting.value) }));
  const nameWidth = Math.max(...rows.map(({ name }) => displayWidth(name)));
  const lengths = rows.map(({ value }) => displayWidth(value));
  const valueWidth = Math.max(0, ...lengths.filter((length) => length <= WIDEST_VALUE));
  const lines = rows.map(
    ({ name, value, origin }) =>
      `  ${padToWidth(name, nameWidth)}  ${padToWidth(value, valueWidth)}  (${origin.replaceAll('\n', '\\n')})`,
  );
  return [title, ...lines].join('\n');
}

function renderStep(step: Step, origins: Origins): string {
  const [{ options } = step] = withoutSecrets([step]);
  const given = Object.entries(options).map(([name, value]) => {
    return { name, value, origin: origins.get(step, name) };
  });
  const defaults = sortedOptions(optionsOf(step).runOptions)
    .filter(([name]) => !Object.hasOwn(step.options, name))
    .map(([name, option]) => ({ name, value: describeDefault(option), origin: 'default' }))
    .filter(({ value }) => value !== undefined);
  const title = `${stepLabel(step)}, of class ${step.class} (${origins.get(step, 'class')})`;
  const children = (step.steps ?? []).map((child) => indent(renderStep(child, origins)));
  return [renderSettings(title, [...given, ...defaults]), ...children].join('\n\n');
}

/** Lists the settings and the steps, with where each value came from. */
export function renderPlan(
  title: string,
  settings: readonly PlanSetting[],
  { steps, origins }: { steps: readonly Step[]; origins: Origins },
): string {
  const parts = [renderSettings(title, settings), ...steps.map((s) => renderStep(s, origins))];
  return `${plainText(parts.join('\n\n'))}\n`;
}
