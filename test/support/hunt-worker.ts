import { onTestFinished } from 'vitest';
import { ClassLoader } from '../../src/plan/classes.ts';
import { DEFAULT_SETTINGS } from '../../src/runner/session/settings.ts';
import { HuntWorker } from '../../src/runner/workers/hunt-worker.ts';

/** A hunt's real worker in the sandbox's repository. `steps` maps classes to commands or options. */
export function huntWorker(box, steps, settings = {}, { env = {}, plan: more = {} } = {}) {
  const hunt = {
    id: 'ab',
    repo: box.dir,
    subdirectory: '',
    patch: null,
    worktreeDir: box.env.TMPDIR,
    origin: null,
    ...settings,
  };
  const plan = {
    ...more,
    hunt,
    stepsDir: box.dir,
    settings: DEFAULT_SETTINGS,
    steps: Object.entries(steps).map(([name, cmd], id) => {
      const options = { once: name !== 'test', ...(typeof cmd === 'string' ? { cmd } : cmd) };
      return { id, class: name, name, category: name, options };
    }),
  };
  const messages: string[] = [];
  const stop = new AbortController();
  const worker = new HuntWorker(
    {
      id: 1,
      plan,
      cwd: box.dir,
      env: { ...box.env, OUT: box.root, ...env },
      artifactRoot: box.root,
    },
    {
      classes: new ClassLoader(box.dir, () => {}),
      cancellation: { signal: stop.signal, force: stop.signal },
      emit: (event) => event.type === 'message' && messages.push(event.text),
      lockCheckout: async () => () => {},
    },
  );
  onTestFinished(() => worker.close());
  let n = 0;
  const run = (commit, job = {}) => worker.run({ n: ++n, commit, purpose: 'search', ...job });
  return { worker, messages, stop, run };
}
