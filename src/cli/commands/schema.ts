import { readFileSync } from 'node:fs';
import { withFileError } from '../../util/files.ts';
import { terminal } from '../../views/console/terminal.ts';
import { defineCommand } from '../command.ts';
import { schemaPath } from '../manual/schema-path.ts';

export const schema = defineCommand({
  name: 'schema',
  summary: 'Print the JSON Schema of steps files, for editors',
  description:
    'Prints the JSON Schema with which an editor completes and checks a steps file. "bisector init" already points to the installed copy.',
  flags: {},
  examples: [['bisector schema > steps.schema.json', 'Keep a copy beside a shared steps file.']],
  async run() {
    const path = schemaPath();
    terminal.out(withFileError('read', path, () => readFileSync(path)));
    return 0;
  },
});
