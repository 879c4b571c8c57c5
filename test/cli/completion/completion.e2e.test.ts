import { describe, expect, test } from 'vitest';
import { lacks } from '../../support/programs.ts';
import { Sandbox } from '../../support/sandbox.ts';
import { Tmux } from '../../support/tmux.ts';

/** What is typed before Tab, and what Tab adds. */
const COMPLETIONS = [
  ['hu', 'nt '],
  ['--vers', 'ion '],
  ['run --early', '-bailout '],
  ['run -n 3 --dry', '-run '],
  ['run --steps my-', 'steps.yaml '],
  ['run --steps=my-', 'steps.yaml '],
  ['run --log-format j', 'son '],
  ['run --log-format=j', 'son '],
  ['run -s reb', 'oot '],
  ['run -s test reb', ''],
  ['run --timeout my-', ''],
  ['run -o kill', '-timeout='],
  ['run -o unit.tri', 'als='],
  ['run -o interac', 'tive '],
  ['report -o show-dis', 't '],
  ['report my-', 'steps.yaml '],
  ['hunt --good rele', 'ase-1 '],
  ['hunt --worktree-dir sc', 'ratch/'],
  ['step-help test met', 'ric '],
  ['monitor al', 'l '],
  ['monitor --notif dis', 'able '],
  ['completion z', 'sh '],
];

const COMPINIT = 'autoload compinit; compinit -u -D';
const SETUPS = [
  ['bash --norc', 'eval "$(bisector completion bash)"'],
  ['zsh -f', `${COMPINIT}; eval "$(bisector completion zsh)"`],
  ['zsh -f', `bisector completion zsh >../_bisector; fpath=(\${PWD:h} $fpath); ${COMPINIT}`],
];

describe.skipIf(lacks('tmux', 'zsh'))('Tab', () => {
  test.each(SETUPS)('in %s after %s', async (shell, setup) => {
    const box = new Sandbox();
    box.commit('first', { 'my-steps.yaml': '', 'scratch/file': '', scribble: '' });
    box.git('tag', 'release-1');
    box.git('branch', '$(>expanded)');
    const terminal = await Tmux.open(box, { shell, columns: 200 });
    terminal.run(setup);
    await terminal.waitFor(/^EXIT 0\nREADY/m);
    for (const [n, [typed, added]] of COMPLETIONS.entries()) {
      terminal.type(`bisector ${typed}`, 'Tab');
      terminal.type(`Z${n}`);
      const text = await terminal.waitFor(new RegExp(`Z${n}$`, 'm'));
      expect(text).toContain(`READY bisector ${typed}${added}Z${n}`);
      terminal.press('C-u');
    }
    expect(box.exists('expanded')).toBe(false);
  });
});

test('another shell is refused by name', async () => {
  const { code, stderr } = await new Sandbox().bisector('completion', 'fish');
  expect(code).toBe(254);
  expect(stderr).toContain('expected one of bash, zsh, got "fish"');
});
