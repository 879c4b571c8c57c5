import type { CustomStep } from '../model/custom-step.ts';
import { allSteps, type Step } from '../model/plan.ts';
import { commandReportOptions } from '../steps/command-options.ts';
import { adaptCustomStep } from '../steps/custom/adapter.ts';
import { declaredOptions } from '../steps/custom/declared-options.ts';
import { loadCustomStep, parseClassReference } from '../steps/custom/load.ts';
import { BUILT_IN_CLASSES, findBuiltInClass } from '../steps/registry.ts';
import type { StepClass } from '../steps/step-class.ts';
import { UserError, type Warn } from '../util/errors.ts';
import { suggest } from '../util/suggest.ts';

export type Phase = 'runOptions' | 'reportOptions';

/** Returns the options that a step accepts. It reads only the plan, and loads no custom code. */
export function optionsOf(step: Step): Pick<StepClass, Phase> {
  return (
    findBuiltInClass(step.class) ?? {
      runOptions: declaredOptions(step.declares ?? {}),
      reportOptions: commandReportOptions,
    }
  );
}

function unknownClass(name: string): UserError {
  if (/^python:|\.py:|^\w+(\.\w+)+$/.test(name) && !/\.[cm]?js$/.test(name)) {
    return new UserError(
      `"${name}" looks like a Python class. Custom classes are JavaScript: ./my-step.mjs:name.`,
    );
  }
  const advice = /[./]/.test(name)
    ? ' A custom class is written ./my-step.mjs:name.'
    : suggest(
        name,
        BUILT_IN_CLASSES.flatMap((known) => [known.name, ...known.aliases]),
      );
  return new UserError(`unknown class "${name}".${advice}`);
}

/** Finds classes by name, and is the only way that a custom module gets loaded. */
export class ClassLoader {
  readonly #custom = new Map<string, { path: string; code: CustomStep; stepClass: StepClass }>();

  constructor(
    private readonly stepsDir: string,
    private readonly warn: Warn,
  ) {}

  async load(name: string): Promise<StepClass> {
    const known = findBuiltInClass(name) ?? this.#custom.get(name)?.stepClass;
    if (known) return known;
    const reference = parseClassReference(name, this.stepsDir);
    if (!reference) throw unknownClass(name);
    const code = await loadCustomStep(reference, this.warn);
    const stepClass = adaptCustomStep(reference.exportName, code);
    this.#custom.set(name, { path: reference.path, code, stepClass });
    return stepClass;
  }

  async loadAll(steps: readonly Step[]): Promise<void> {
    for (const step of allSteps(steps)) await this.load(step.class);
  }

  /** Returns a step's class. A custom class must have been loaded first. */
  classOf(step: Step): StepClass {
    const stepClass = findBuiltInClass(step.class) ?? this.#custom.get(step.class)?.stepClass;
    if (!stepClass) throw unknownClass(step.class);
    return stepClass;
  }

  customCode(name: string): CustomStep | undefined {
    return this.#custom.get(name)?.code;
  }

  /** Whether a custom class has a run option of this name. */
  declares(key: string): boolean {
    return [...this.#custom.values()].some(({ stepClass }) => key in stepClass.runOptions);
  }

  get modulePaths(): string[] {
    return [...this.#custom.values()].map(({ path }) => path);
  }
}
