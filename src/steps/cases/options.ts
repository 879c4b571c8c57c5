// The options shared by the classes that read test cases: test and LISA-test.

import { commaList } from '../collection-types.ts';
import { commandReportOptions } from '../command-options.ts';
import { type OptionType, option, optionType, type Values } from '../option.ts';
import { boolean, scalar, text, toBoolean } from '../scalar-types.ts';

export const choiceOptions = {
  testcase: option(commaList, 'Let only the test cases that match one of these globs decide.'),
  'ignore-testcase': option(commaList, 'Leave out the test cases that match one of these globs.'),
};

export const artifactOptions = {
  'compress-artifact': option(boolean, 'Replace the artifact folder with <folder>.tar.gz.', true),
  'delete-artifact-hidden': option(boolean, 'Remove hidden files from the artifacts.', true),
  'upload-artifact': option(
    boolean,
    'Compress the artifacts and upload them, then delete the local copy if that worked.',
    false,
  ),
  'delete-artifact': option(
    boolean,
    'yes: delete the local artifacts, unless their upload failed; no: keep them even once uploaded.',
  ),
};

const detailLevel: OptionType<boolean | 'msg'> = {
  ...optionType('msg, yes or no', scalar, (value) =>
    String(value).toLowerCase() === 'msg' ? 'msg' : toBoolean(value, 'msg, yes or no'),
  ),
  bare: 'true',
};

export const caseReportOptions = {
  ...commandReportOptions,
  ...choiceOptions,
  'result-uuid': option(commaList, 'Let only the results with one of these UUIDs decide.'),
  'ignore-excep': option(
    commaList,
    'Leave out the cases that raised an exception whose class, or a base of it, matches one of these globs.',
  ),
  'ignore-non-error': option(boolean, 'Leave out every case that is not an error.', false),
  'show-rates': option(boolean, 'Show how often each case had each outcome.', true),
  'show-pass-rate': option(boolean, 'Show the rate of passes even for a case that failed.', false),
  'show-dist': option(
    boolean,
    'Show a letter for each iteration of a case: . passed, F failed, # error, s skipped, u undecided.',
    false,
  ),
  'show-details': option(detailLevel, 'Show each result in full, or with msg its message.', false),
  'show-artifact-dirs': option(boolean, "Show where each iteration's artifacts are.", false),
  'dump-artifact-dirs': option(text, 'Append where the artifacts are to this file, one to a line.'),
  download: option(boolean, 'With export-logs, download the artifacts that were uploaded.', true),
  'upload-artifact': option(
    boolean,
    'Upload the artifacts that are still local. --export saves a report that has their URLs.',
    false,
  ),
};

export type ArtifactValues = Values<typeof artifactOptions>;
export type CaseReportValues = Values<typeof caseReportOptions>;
