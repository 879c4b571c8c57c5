import { join } from 'node:path';
import { packageDir } from '../../util/installation.ts';

export const DATABASE_NAME = 'VALUE_DB.pickle.xz';

/** Where the build puts `value_db.py`. */
export function helperPath(): string {
  return join(packageDir, 'dist', 'value_db.py');
}
