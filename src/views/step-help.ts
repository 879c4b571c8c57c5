import type { Option, Options } from '../steps/option.ts';
import type { StepClass } from '../steps/step-class.ts';
import { indent, wrap } from '../util/format.ts';

/** An option's default as text, or undefined if it has none worth showing. */
export function describeDefault({ default: value }: Option<unknown>): string | undefined {
  if (value === undefined) return undefined;
  if (value === null) return 'inf';
  if (typeof value === 'boolean') return value ? 'yes' : 'no';
  if (Array.isArray(value)) return value.join(',') || undefined;
  return typeof value === 'object' ? undefined : String(value);
}

export function sortedOptions(options: Options): [string, Option<unknown>][] {
  return Object.entries(options).sort(([first], [second]) => first.localeCompare(second));
}

function describeOptions(title: string, options: Options): string[] {
  const entries = sortedOptions(options).map(([key, option]) => {
    const fallback = describeDefault(option);
    const head = `-o ${key}= (${option.label}${fallback === undefined ? '' : `; default ${fallback}`})`;
    return `  ${head}\n${indent(wrap(option.description, 72), '      ')}`.trimEnd();
  });
  return entries.length > 0 ? [`${title}:\n${entries.join('\n')}`] : [];
}

export function renderStepHelp(stepClass: StepClass): string {
  const title = `${stepClass.name} (${stepClass.category})`;
  const aliases =
    stepClass.aliases.length > 0 ? ` Also spelt ${stepClass.aliases.join(' or ')}.` : '';
  const body = [
    wrap(stepClass.description + aliases, 76),
    ...describeOptions('run', stepClass.runOptions),
    ...describeOptions('report', stepClass.reportOptions),
  ];
  return `${title}\n${'-'.repeat(title.length)}\n${indent(body.join('\n\n'), '  ')}\n`;
}
