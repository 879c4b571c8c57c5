import { allSteps, type Step } from '../model/plan.ts';
import { normalizeKey, optionNamed, parseValue, withDefaults } from '../steps/option.ts';
import { text } from '../steps/scalar-types.ts';
import type { StepClass } from '../steps/step-class.ts';
import { hasTrait } from '../steps/traits.ts';
import { UserError } from '../util/errors.ts';
import { suggest } from '../util/suggest.ts';
import type { ClassLoader } from './classes.ts';
import type { Origins } from './origins.ts';
import type { Field, StepDraft } from './steps-file.ts';
import { checkVia } from './via.ts';

const IDENTITY_KEYS = ['class', 'name', 'cat'];

function readName(draft: StepDraft, key: string): string | undefined {
  const field = draft.fields.get(key);
  if (!field) return undefined;
  const name = parseValue(text, field.value, `${field.at}: ${key}`);
  if (name.includes('.')) {
    throw new UserError(`${field.at}: ${key} "${name}" holds a dot, which -o uses as a separator.`);
  }
  return name;
}

function unknownKey(key: string, { keyAt }: Field, stepClass: StepClass): UserError {
  const valid = [...IDENTITY_KEYS, ...Object.keys(stepClass.runOptions)];
  if (stepClass.traits?.includes('has-children')) valid.push('steps');
  const advice = optionNamed(stepClass.reportOptions, key)
    ? ` It is an option of "bisector report": give it there, after -o.`
    : suggest(key, valid);
  return new UserError(`${keyAt}: unknown key "${key}" for class ${stepClass.name}.${advice}`);
}

/** Turns drafts into steps, and throws a `UserError` at the first invalid one. */
export class StepBuilder {
  #nextId = 0;

  constructor(
    private readonly classes: ClassLoader,
    private readonly origins: Origins,
  ) {}

  async build(drafts: readonly StepDraft[]): Promise<Step[]> {
    const steps: Step[] = [];
    for (const draft of drafts) steps.push(await this.#buildStep(draft));
    return steps;
  }

  async #loadClass(draft: StepDraft): Promise<{ written: string; stepClass: StepClass }> {
    const field = draft.fields.get('class');
    if (!field) {
      const [key, misspelt] = [...draft.fields].find(([name]) => /^[ck]l?a+s/.test(name)) ?? [];
      if (!misspelt) throw new UserError(`${draft.at}: this step has no "class".`);
      throw new UserError(`${misspelt.keyAt}: unknown key "${key}".${suggest('', ['class'])}`);
    }
    const written = parseValue(text, field.value, `${field.at}: class`).trim();
    try {
      return { written, stepClass: await this.classes.load(written) };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      throw new UserError(`${field.at}: ${error.message}`, { cause: error.cause });
    }
  }

  async #buildStep(draft: StepDraft): Promise<Step> {
    const { written, stepClass } = await this.#loadClass(draft);
    const custom = this.classes.customCode(written);
    const step: Step = {
      id: this.#nextId++,
      class: custom ? written : stepClass.name,
      name: readName(draft, 'name') ?? stepClass.name,
      category: readName(draft, 'cat') ?? stepClass.category,
      options: {},
    };
    if (custom) step.declares = custom.options ?? {};
    this.origins.set(step, 'class', draft.at);
    for (const [key, field] of draft.fields) {
      if (IDENTITY_KEYS.includes(key)) continue;
      const option = optionNamed(stepClass.runOptions, key);
      if (!option) throw unknownKey(key, field, stepClass);
      step.options[key] = parseValue(option, field.value, `${field.at}: ${key}`);
      this.origins.set(step, key, field.at);
    }
    if (hasTrait(step, 'has-children') !== (draft.steps !== undefined)) {
      const cause = draft.steps ? 'only a macro has "steps"' : 'a macro needs "steps"';
      throw new UserError(`${draft.at}: ${cause}.`);
    }
    if (draft.steps) step.steps = await this.build(draft.steps);
    return step;
  }
}

function missingOption(step: Step, values: Record<string, unknown>): string | undefined {
  const [key] =
    Object.entries(step.declares ?? {}).find(
      ([name, { required }]) => required && values[normalizeKey(name)] === undefined,
    ) ?? [];
  return key && `it has no ${key}`;
}

/** Runs the checks that need a step's final options, after -o has been applied. */
export function checkRunnable(
  steps: readonly Step[],
  classes: ClassLoader,
  origins: Origins,
): void {
  for (const step of allSteps(steps)) {
    const stepClass = classes.classOf(step);
    const values = withDefaults(stepClass.runOptions, step.options);
    const problem =
      stepClass.check?.(values) ?? missingOption(step, values) ?? checkVia(step, steps);
    if (problem) {
      const at = origins.get(step, 'class');
      throw new UserError(
        `${at}: step "${step.name}" cannot run: ${problem}${problem.endsWith('?') ? '' : '.'}`,
      );
    }
  }
}
