import { ask } from './ask.ts';
import { build } from './build.ts';
import { flash } from './flash.ts';
import { lisaTest } from './lisa-test.ts';
import { macro } from './macro.ts';
import { metric } from './metric.ts';
import { reboot } from './reboot.ts';
import { service } from './service.ts';
import { shell } from './shell.ts';
import type { StepClass } from './step-class.ts';
import { test } from './test.ts';
import { yieldStep } from './yield.ts';

export const BUILT_IN_CLASSES: readonly StepClass[] = [
  shell,
  build,
  flash,
  reboot,
  service,
  test,
  lisaTest,
  metric,
  ask,
  yieldStep,
  macro,
];

export function findBuiltInClass(name: string): StepClass | undefined {
  const wanted = name.trim().toLowerCase();
  return BUILT_IN_CLASSES.find((stepClass) =>
    [stepClass.name, ...stepClass.aliases].some((spelling) => spelling.toLowerCase() === wanted),
  );
}
