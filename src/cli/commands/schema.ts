import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { withFileError } from '../../util/files.ts';
import { packageDir } from '../../util/installation.ts';
import { terminal } from '../../views/console/terminal.ts';
import { defineCommand } from '../command.ts';

/** The build writes this file. */
export const SCHEMA_PATH = join(packageDir, 'dist', 'steps.schema.json');

export const schema = defineCommand({
  name: 'schema',
  summary: 'Print the JSON Schema of steps files, for editors',
  description: '"bisector init" already points to the installed copy.',
  flags: {},
  examples: [['bisector schema > steps.schema.json', 'Keep a copy beside a shared steps file.']],
  async run() {
    terminal.out(withFileError('read', SCHEMA_PATH, () => readFileSync(SCHEMA_PATH)));
    return 0;
  },
});
