import { existsSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { compressionForName } from '../../report/compression.ts';
import { reopenJournal } from '../../report/copy.ts';
import { openSource } from '../../report/decompress.ts';
import type { History } from '../../report/history.ts';
import { lockReport } from '../../report/lock.ts';
import { holdsReport, identify, openReport, prepareToAmend } from '../../report/open.ts';
import type { HeaderRecord } from '../../report/records.ts';
import type { Report } from '../../report/report.ts';
import { JournalWriter } from '../../report/writer.ts';
import { UserError, type Warn } from '../../util/errors.ts';
import { canonicalPath, isSameFile } from '../../util/files.ts';

export interface DestinationRequest {
  /** With its placeholders filled in. Undefined for the default. */
  path: string | undefined;
  overwrite: boolean;
  resume: boolean;
  /** Nothing may be locked or changed. */
  readOnly: boolean;
}

/** The report file that a run or a hunt writes, either new or resumed. */
export class ReportDestination {
  private constructor(
    readonly path: string,
    /** What the report holds so far, if it is resumed. */
    readonly previous: Report | undefined,
    /** `free` means that the file is locked, and holds nothing worth keeping. */
    private readonly state: 'unlocked' | 'free' | 'resumed',
    private readonly request: DestinationRequest,
  ) {}

  /** `latest` finds the report that `--resume` means when it is given no path. */
  static async find(
    request: DestinationRequest,
    fallback: { fresh: string; latest(): Promise<string | undefined> },
    warn: Warn,
  ): Promise<ReportDestination> {
    const wanted = request.path ?? (request.resume ? await fallback.latest() : undefined);
    if (wanted?.endsWith('/')) throw new UserError(`--report ${wanted} is a folder. Name a file.`);
    const path = resolve(wanted ?? fallback.fresh);
    if (!request.resume) return new ReportDestination(path, undefined, 'unlocked', request);
    if (!existsSync(path)) {
      warn(`There is no report to resume${wanted ? ` at ${wanted}` : ' here'}: starting afresh.`);
      return new ReportDestination(path, undefined, 'unlocked', { ...request, overwrite: false });
    }
    if (!request.readOnly) await lockReport(path);
    if ((await identify(openSource(path))) === 'truncated-header') {
      warn(`${wanted} holds no complete record: starting afresh.`);
      return new ReportDestination(path, undefined, 'free', request);
    }
    const previous = await openReport(path);
    return new ReportDestination(path, previous, 'resumed', request);
  }

  /** Refuses to write where something would be lost. Call it once the plan is known to be valid. */
  async claim(logPath: string, inputs: readonly string[]): Promise<void> {
    const [report, log] = [canonicalPath(this.path), canonicalPath(logPath)];
    const isDevice = existsSync(log) && !statSync(log).isFile();
    if (report === log && !isDevice) throw new UserError('The report and the log are one file.');
    const clash = inputs.find(
      (input) => isSameFile(input, report) || (!isDevice && isSameFile(input, log)),
    );
    if (clash) throw new UserError(`${clash} is an input, so no report or log can go there.`);
    if (await holdsReport(log)) throw new UserError(`--log ${logPath} would overwrite a report.`);
    if (this.state !== 'unlocked') return;
    if (existsSync(this.path) && !statSync(this.path).isFile()) {
      throw new UserError(`Cannot write the report ${this.path}: it is not a regular file.`);
    }
    await lockReport(this.path);
    if (existsSync(this.path) && !this.request.overwrite) {
      const orResume = (await holdsReport(this.path)) ? ', or --resume to go on with it' : '';
      throw new UserError(`${this.path} already exists. Add --overwrite to replace it${orResume}.`);
    }
  }

  /** Starts the report with this header, or amends it with the header's plan and description. */
  async open(header: HeaderRecord, history: History, warn: Warn): Promise<JournalWriter> {
    const { plan, description, created: date, bisectorVersion } = header;
    let journal: JournalWriter;
    if (this.previous) {
      journal = await reopenJournal(await prepareToAmend(this.previous, warn));
      journal.record({
        type: 'amendment',
        date,
        resumed: true,
        bisectorVersion,
        plan,
        description,
      });
    } else journal = JournalWriter.create(this.path, compressionForName(this.path), header);
    history.link(this.path, header.commit ?? undefined);
    return journal;
  }
}
