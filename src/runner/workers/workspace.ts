import type { HeadPosition } from '../../system/git/checkout.ts';
import { log } from '../../views/console/log.ts';
import { restoreCheckout as restore } from '../workspace/in-place-folder.ts';

export function restoreCheckout(_origin: HeadPosition, { cwd }: { cwd: string }): Promise<void> {
  return restore(cwd, (text) => log.warn(text), new AbortController().signal);
}
