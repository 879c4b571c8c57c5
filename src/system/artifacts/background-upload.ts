import type { ArtifactService, UploadFile } from './service.ts';

export interface BackgroundUploadOptions {
  service: Pick<ArtifactService, 'upload'>;
  /** Returns the part of the file that is complete. It is called as each upload starts. */
  snapshot: () => UploadFile;
  onUploaded: (url: string) => void;
  onFailed: (error: unknown) => void;
}

/** Keeps the uploaded copy of a growing file fresh, without ever holding up its writer. */
export class BackgroundUpload {
  readonly #options: BackgroundUploadOptions;
  readonly #abort = new AbortController();
  #running: Promise<void> | undefined;
  #isWanted = false;
  #isFinishing = false;

  constructor(options: BackgroundUploadOptions) {
    this.#options = options;
  }

  /** Asks for an upload and returns at once. Requests made during an upload share the next one. */
  request(): void {
    this.#isWanted = true;
    this.#running ??= this.#uploadWhileWanted();
  }

  /** Waits for the upload under way and makes one more. The signal ends both. Never rejects. */
  async finish(signal?: AbortSignal): Promise<void> {
    const abort = () => this.#abort.abort(signal?.reason);
    if (signal?.aborted) abort();
    signal?.addEventListener('abort', abort);
    this.#isFinishing = true;
    this.request();
    await this.#running;
    signal?.removeEventListener('abort', abort);
  }

  async #uploadWhileWanted(): Promise<void> {
    do {
      this.#isWanted = false;
      // If even `onFailed` throws, there is nobody left to tell, and the run must go on.
      await this.#uploadOnce().catch(() => undefined);
    } while (this.#isWanted && !this.#abort.signal.aborted);
    this.#running = undefined;
  }

  async #uploadOnce(): Promise<void> {
    const { service, snapshot, onUploaded, onFailed } = this.#options;
    try {
      const file = { ...snapshot(), mayExpire: !this.#isFinishing };
      onUploaded(await service.upload(file, this.#abort.signal));
    } catch (error) {
      onFailed(error);
    }
  }
}
