/** What the engine, the hunt and the views need to know about a kind of step. */
export type StepTrait =
  /** Its failure leaves nothing to test. */
  | 'builds'
  /** Its `outputs` option lists what it makes, for the cache. */
  | 'declares-outputs'
  /** Its abort is the fault of one worker's board, so the other workers go on. */
  | 'touches-board'
  /** A hunt runs it once after each checkout, unless the steps file says otherwise. */
  | 'prepares-commit'
  /** Its result has a value, which a hunt can follow. */
  | 'measures'
  /** It leaves an exekall artifact folder, whose database holds its test cases. */
  | 'runs-exekall'
  /** Its command keeps running beside the steps that follow. */
  | 'serves'
  /** It lists other steps under its `steps` key. */
  | 'has-children';
