import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { quote } from 'shlex';
import { codeOf, UserError } from '../../util/errors.ts';
import { fileError } from '../../util/files.ts';
import { indent } from '../../util/format.ts';
import { SCHEMA_PATH } from '../commands/schema.ts';
import type { Project } from './project.ts';
import { testStep } from './templates.ts';

function usage(path: string): string {
  return `Try it:            bisector run --steps ${quote(path)} -n 1
Find the culprit:  bisector hunt --good GOOD --steps ${quote(path)}
Or with git:       git bisect start BAD GOOD && git bisect run bisector run --steps ${quote(path)}`;
}

function stepsFile(path: string, { kind, setup, test, testOptions }: Project): string {
  return `# yaml-language-server: $schema=${pathToFileURL(SCHEMA_PATH)}
# Steps for ${kind}. "bisector step-help" lists the classes and their options.
${indent(usage(path), '#   ')}
steps:
${indent([...setup, testStep(test, testOptions)].join('\n\n'), '  ')}
`;
}

/** Returns what to tell the user. */
export function writeStepsFile(path: string, project: Project): string {
  try {
    writeFileSync(path, stepsFile(path, project), { flag: 'wx' });
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw fileError('write', path, error);
    throw new UserError(`${path} already exists. Name another file: bisector init FILE`);
  }
  const todo = project.test ? '' : ' Put your test command in it first.';
  return `Wrote ${path} for ${project.kind}.${todo}\n${indent(usage(path), '  ')}\n`;
}
