import type { Step } from '../model/plan.ts';

/** Where each step and each of its options was written, for errors and for --dry-run. */
export class Origins {
  readonly #places = new Map<string, string>();

  set(step: Pick<Step, 'id'>, key: string, at: string): void {
    this.#places.set(`${step.id}.${key}`, at);
  }

  /** Returns `file:line:column` or the -o argument. The key `class` locates the step itself. */
  get(step: Step, key: string): string {
    return this.#places.get(`${step.id}.${key}`) ?? 'the report';
  }
}
