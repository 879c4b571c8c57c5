// Part of the build: writes the man page and the JSON Schema into dist/.
import { writeFileSync } from 'node:fs';
import manifest from '../package.json';
import { SCHEMA_PATH } from '../src/cli/commands/schema.ts';
import { COMMANDS } from '../src/cli/commands.ts';
import { manPage } from '../src/cli/manual/man-page.ts';
import { stepsSchema } from '../src/cli/manual/steps-schema.ts';

// "man" in package.json must stay a list: npm does not link a man page given as a plain string.
writeFileSync('dist/bisector.1', manPage(COMMANDS, manifest));
writeFileSync(SCHEMA_PATH, `${JSON.stringify(stepsSchema(), null, 2)}\n`);
