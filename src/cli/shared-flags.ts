import { percentage, percentageWhere } from '../steps/scalar-types.ts';
import { fromLisa, repeated, typed, withShort } from './flag.ts';

export const confidenceType = percentageWhere(
  'a percentage from 50 to below 100',
  (confidence) => confidence >= 50 && confidence < 100,
);

export const optionFlag = fromLisa({
  option: withShort(
    'o',
    repeated(
      'OPTION',
      'Set a step option, as [PATTERN.]OPTION[=VALUE]. PATTERN is a glob over names and categories. See "bisector step-help".',
    ),
  ),
});

export const filterFlags = fromLisa({
  only: repeated('PATTERN', 'Keep only the steps with this name or category. May be repeated.'),
  skip: repeated('PATTERN', 'Leave out the steps with this name or category. May be repeated.'),
});

export const allowedBadFlag = fromLisa({
  'allowed-bad': typed(
    'PCT',
    percentage,
    'The share of bad iterations that is still good. Default 0.',
  ),
});
