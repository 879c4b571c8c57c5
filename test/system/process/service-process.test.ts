import { expect, onTestFinished, test } from 'vitest';
import { startService } from '../../../src/system/process/service-process.ts';
import { findProgram, lacks } from '../../support/programs.ts';
import { Sandbox } from '../../support/sandbox.ts';

test.skipIf(process.platform !== 'linux' || lacks('script'))(
  'the script of macOS gets a pipe as its input, and the service ends with its command',
  async () => {
    const box = new Sandbox();
    // It has the arguments of the BSD program, and refuses a socket as that does.
    box.standIn(
      'script',
      `[ -p /dev/stdin ] || exit 9; shift 2; ${findProgram('script')} -qefc "\${*@Q}" /dev/null; exit`,
    );
    Object.defineProperty(process, 'platform', { value: 'darwin' });
    onTestFinished(() => void Object.defineProperty(process, 'platform', { value: 'linux' }));
    let output = '';
    const service = await startService({
      shell: 'bash',
      command: '[ -t 0 ] && read word && echo "got $word"; exit 3',
      pty: true,
      cwd: box.dir,
      env: { ...box.env, SHELL: '/bin/bash' },
      killTimeout: 5,
      force: new AbortController().signal,
      onOutput: (chunk) => (output += chunk),
    });
    service.type('hello\n');
    expect(await service.ended).toEqual({ exit: 3 });
    expect(output).toContain('got hello');
    await service.stop();
  },
);
