// `npm run docs` regenerates the reference pages of commands and steps.
import { writeFileSync } from 'node:fs';
import { REFERENCE_PAGES } from '../src/cli/manual/reference-pages.ts';

for (const [path, text] of Object.entries(REFERENCE_PAGES)) writeFileSync(path, text);
