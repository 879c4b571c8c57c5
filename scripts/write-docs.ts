// `npm run docs` regenerates docs/options.md.
import { writeFileSync } from 'node:fs';
import { optionsPage } from '../src/cli/manual/options-page.ts';

writeFileSync('docs/options.md', optionsPage());
