// The files and folders beside a report are named by adding one of these to its name.
export const LOG_SUFFIX = '.log';
export const LOCK_SUFFIX = '.lock';
export const ARTIFACTS_SUFFIX = '.artifacts';
/** The conversion of a LISA report, for `--cache`. */
export const CACHE_SUFFIX = '.cache';
/** A LISA report as it was before it was converted in place. */
export const ORIGINAL_SUFFIX = '.orig';
