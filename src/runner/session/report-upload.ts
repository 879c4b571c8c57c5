import type { JournalWriter } from '../../report/writer.ts';
import type { BackgroundUpload } from '../../system/artifacts/background-upload.ts';
import type { ArtifactService } from '../../system/artifacts/service.ts';
import { messageOf, UserError } from '../../util/errors.ts';
import { log } from '../../views/console/log.ts';

/** Uploads the report again as it grows. A failed upload is only a warning. */
export async function uploadInBackground(
  service: ArtifactService,
  journal: JournalWriter,
  onUrl: (url: string) => void,
): Promise<BackgroundUpload> {
  const { BackgroundUpload } = await import('../../system/artifacts/background-upload.ts');
  // There is an upload for each iteration, so a message is logged only if it differs from the last.
  let lastMessage: string | undefined;
  const isNew = (message: string): boolean => {
    const changed = message !== lastMessage;
    lastMessage = message;
    return changed;
  };
  return new BackgroundUpload({
    service,
    snapshot: () => ({ path: journal.path, size: journal.size }),
    onUploaded(url) {
      if (isNew(url)) log.info(`Report uploaded to ${url}`);
      onUrl(url);
    },
    onFailed(error) {
      const cause =
        error instanceof UserError
          ? error.message
          : `The upload was cut short: ${messageOf(error)}`;
      if (isNew(cause)) log.warn(`${cause}. The local report is complete.`);
    },
  });
}
