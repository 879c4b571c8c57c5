import { join } from 'node:path';
import { host } from '../../util/host.ts';

export const DATABASE_NAME = 'VALUE_DB.pickle.xz';

/** Where the build puts `value_db.py`. */
export function helperPath(): string {
  return join(host.packageDir, 'dist', 'value_db.py');
}
