import type { OptionDeclaration } from './custom-step.ts';
import type { HuntSettings } from './hunt-settings.ts';

export interface Step {
  /** Unique in the plan, and stable across amendments. Names may repeat. */
  id: number;
  /** A built-in class's main name, or `./module.mjs:name` as the steps file wrote it. */
  class: string;
  name: string;
  category: string;
  /** The options that were set, validated and keyed in kebab-case. Defaults are not stored. */
  options: Record<string, unknown>;
  /** A macro's children. */
  steps?: Step[];
  /** A custom class's options, kept here so that reading a report needs none of its code. */
  declares?: Record<string, OptionDeclaration>;
}

/** How the top-level loop runs, and how its iterations merge into a verdict. */
export interface LoopSettings {
  /** Null: no limit. */
  iterations: number | null;
  /** Seconds after which no iteration starts. Null: no limit. */
  timeout: number | null;
  allowedBad: number;
  earlyBailout: boolean;
  stopEarly: boolean;
  invert: boolean;
  /** Percentages for the sequential test, which then replaces `allowedBad`. */
  sequential?: { badRate: number; goodRate: number; confidence: number };
}

/** The workers that the user asked for. */
export interface WorkerSpec {
  /** Each worker's own variables. */
  variables: Record<string, string>[];
  /** A command prefix that starts each worker as a process of its own. */
  launcher?: string;
}

/** How this invocation uses the cache of builds. */
export interface CacheSettings {
  bypass?: boolean;
  maxBytes?: number;
}

export interface Plan {
  steps: Step[];
  /** The folder of the steps file, or the working directory for inline steps. */
  stepsDir: string;
  settings: LoopSettings;
  /** The user's files that the plan came from. --git-clean spares them, also in a resumed run. */
  inputs?: string[];
  /** The workers, stored only if they have variables or a launcher, which a resumed run reuses. */
  crew?: WorkerSpec;
  /** The contents of a run's --patch files, in base64. A hunt keeps its own in `hunt`. */
  patches?: string[];
  cache?: CacheSettings;
  /** Absent in a run. */
  hunt?: HuntSettings;
}

/** Every step, each macro before its children. */
export function allSteps(steps: readonly Step[]): Step[] {
  return steps.flatMap((step) => [step, ...allSteps(step.steps ?? [])]);
}

export function stepLabel(step: Step): string {
  return `${step.category}/${step.name}`;
}

export function stepsById(steps: readonly Step[]): Map<number, Step> {
  return new Map(allSteps(steps).map((step) => [step.id, step]));
}
