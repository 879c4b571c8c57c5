// Guesses from the steps' commands where they put the file under test.
import { resolve } from 'node:path';
import { allSteps, type Step } from '../../model/plan.ts';
import { namedPaths } from '../workers/named-scripts.ts';

export interface StepsPlace {
  steps: readonly Step[];
  cwd: string;
  env: NodeJS.ProcessEnv;
}

const CONFIG_NAME = /[/.]config$/;
/** As in `cp "$BISECT_FILE" app.conf` and `cat "$BISECT_FILE" >app.conf`. */
const COPY =
  /\b(?:cp|mv|ln|install|cat)\b[^;&|\n]*?BISECT_FILE\}?"?[ >]+("[^"]*"|'[^']*'|[^\s;&|]+)/g;

const commandsOf = (steps: readonly Step[]): string[] =>
  allSteps(steps).map(({ options }) => String(options.cmd ?? ''));

const pathsIn = (text: string, { cwd, env }: StepsPlace): string[] =>
  namedPaths(text, { cwd, variables: { ...env, PWD: cwd }, isOwn: () => true });

/** The paths that a command copies `$BISECT_FILE` to. */
export function copyTargets(place: StepsPlace): string[] {
  return commandsOf(place.steps).flatMap((cmd) =>
    [...cmd.matchAll(COPY)].flatMap(([, target = '']) => pathsIn(target, place)),
  );
}

/** Where Kconfig may write: `.config`, here or in a folder that a step names, as `O=build` does. */
export function builtConfigs(place: StepsPlace): string[] {
  const { steps, cwd, env } = place;
  const { KBUILD_OUTPUT = '', KCONFIG_CONFIG = '.config' } = env;
  const variables = allSteps(steps).flatMap(({ options }) => Object.values(options.env ?? {}));
  const named = [...commandsOf(steps), ...variables.flat()].flatMap((text) =>
    pathsIn(String(text), place),
  );
  const folders = [cwd, resolve(cwd, KBUILD_OUTPUT), ...named];
  return [
    ...new Set([
      ...named.filter((path) => CONFIG_NAME.test(path)),
      ...folders.map((folder) => resolve(folder, KCONFIG_CONFIG)),
    ]),
  ];
}
