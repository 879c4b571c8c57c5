// The files in a git folder by which runs and hunts share the user's checkout.
import { join } from 'node:path';

/** Whoever changes the checkout's files holds this lock. */
export const checkoutLockPath = (gitDir: string): string => join(gitDir, 'bisector', 'checkout');

export const inPlaceRecordPath = (gitDir: string): string =>
  join(gitDir, 'bisector', 'in-place.json');
