import { fstatSync, ftruncateSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { fileError, withFileError, writeAll } from '../../util/files.ts';

const ACTION = 'write the log';

/** A run's log file. It stays open until the process exits, so that it gets the last error. */
export class LogFile {
  readonly #fd: number;
  #failed = false;

  constructor(
    private readonly path: string,
    private readonly onFailure: (error: Error) => void,
  ) {
    this.#fd = withFileError(ACTION, path, () => {
      mkdirSync(dirname(path), { recursive: true });
      return openSync(path, 'a');
    });
  }

  empty(): void {
    if (fstatSync(this.#fd).isFile()) ftruncateSync(this.#fd);
  }

  write(data: Buffer | string): void {
    if (this.#failed) return;
    try {
      writeAll(this.#fd, typeof data === 'string' ? Buffer.from(data) : data);
    } catch (error) {
      this.#failed = true;
      this.onFailure(fileError(ACTION, this.path, error));
    }
  }
}
