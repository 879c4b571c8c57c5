import { expect, test } from 'vitest';
import { chooseStrides } from '../../../src/system/git/strides.ts';

test.each([
  [1000, [], [8, 32, 128, 512, 1000]],
  [3, [], [3]],
  [0, [], []],
  // The tag at the bad end itself is of no use, and 50 is nearer to 40 than 21 is.
  [1000, [0, 10, 21, 50], [10, 50, 200, 800, 1000]],
])('%i commits back, with tags at %j, are tried at %j', (last, tagged, strides) => {
  expect(chooseStrides(last, tagged)).toEqual(strides);
});
