import { mergeIterations } from '../model/merge-verdicts.ts';
import { type Iteration, skipsTheRest } from '../model/result.ts';
import { now } from '../util/time.ts';
import { sequenceOptions } from './command-options.ts';
import { option } from './option.ts';
import { boolean, limit, timeout } from './scalar-types.ts';
import { defineStepClass } from './step-class.ts';

export const macro = defineStepClass({
  name: 'macro',
  aliases: ['MacroStep'],
  category: 'macro',
  traits: ['has-children'],
  description:
    'Loops over the steps listed under its "steps" key. Its verdict is the merge of its iterations.',
  runOptions: {
    iterations: option(limit, 'How many times to loop.', null),
    timeout: option(timeout, 'Start no iteration after this long.', null),
    'bail-out-early': option(boolean, 'End an iteration at a bad or untestable step.', false),
    ...sequenceOptions,
  },
  reportOptions: {},
  async run(context, options) {
    if (options.iterations === null && options.timeout === null) {
      context.hint('with neither iterations nor timeout, it loops until a step aborts or yields');
    }
    const deadline = now() + (options.timeout ?? Infinity);
    const iterations: Iteration[] = [];
    for (let n = 1; n <= (options.iterations ?? Infinity) && (n === 1 || now() < deadline); n++) {
      const iteration = await context.runChildren(n, options['bail-out-early']);
      iterations.push(iteration);
      if (iteration.results.some(skipsTheRest)) break;
    }
    return { verdict: mergeIterations(iterations), iterations };
  },
});
