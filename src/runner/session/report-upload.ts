import type { JournalWriter } from '../../report/writer.ts';
import type { BackgroundUpload } from '../../system/artifacts/background-upload.ts';
import type { ArtifactService } from '../../system/artifacts/service.ts';
import { messageOf, UserError } from '../../util/errors.ts';
import { log } from '../../views/console/log.ts';

/** Keeps an uploaded copy of the report fresh. A failure is a warning, never more. */
export async function uploadInBackground(
  service: ArtifactService,
  journal: JournalWriter,
  onUrl: (url: string) => void,
): Promise<BackgroundUpload> {
  const { BackgroundUpload } = await import('../../system/artifacts/background-upload.ts');
  // Only news is logged, as there is an upload for each iteration.
  let lastNews: string | undefined;
  const isNews = (news: string): boolean => {
    const changed = news !== lastNews;
    lastNews = news;
    return changed;
  };
  return new BackgroundUpload({
    service,
    snapshot: () => ({ path: journal.path, size: journal.size }),
    onUploaded(url) {
      if (isNews(url)) log.info(`Report uploaded to ${url}`);
      onUrl(url);
    },
    onFailed(error) {
      const cause =
        error instanceof UserError
          ? error.message
          : `The upload was cut short: ${messageOf(error)}`;
      if (isNews(cause)) log.warn(`${cause}. The local report is complete.`);
    },
  });
}
