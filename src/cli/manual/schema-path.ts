import { join } from 'node:path';
import { host } from '../../util/host.ts';

/** Where the build leaves the JSON Schema of steps files. */
export const schemaPath = (): string => join(host.packageDir, 'dist', 'steps.schema.json');
