import {
  existsSync,
  linkSync,
  readdirSync,
  readFileSync,
  readlinkSync,
  symlinkSync,
} from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { expect, it } from 'vitest';
import { archiveDirectory, removeHiddenFiles } from '../../../src/system/artifacts/directory.ts';
import { scratch } from './scratch.ts';

async function unpack(archive: string): Promise<string> {
  const folder = scratch();
  await execa('tar', ['-xzf', archive, '-C', folder]);
  return folder;
}

it.each(['run', '@run'])('archives %s for tar to unpack, and keeps it', async (name) => {
  const folder = scratch({ [`${name}/deep/trace é.txt`]: 'trace' });
  symlinkSync('../elsewhere', join(folder, name, 'link'));
  const archive = await archiveDirectory(`${join(folder, name)}/`);
  expect(archive).toBe(join(folder, `${name}.tar.gz`));
  expect(readdirSync(folder).sort()).toEqual([name, `${name}.tar.gz`]);
  const copy = join(await unpack(archive), name);
  expect(readFileSync(join(copy, 'deep/trace é.txt'), 'utf8')).toBe('trace');
  expect(readlinkSync(join(copy, 'link'))).toBe('../elsewhere');
});

it('archives many hard links, and is not held up by a FIFO', async () => {
  const folder = scratch({ 'run/a': 'a', 'run/b': 'b', 'run/c': 'c' });
  const links = Array.from({ length: 60 }, (_, index) => `run/${index}-${'abc'[index % 3]}`);
  for (const link of links) linkSync(join(folder, `run/${link.at(-1)}`), join(folder, link));
  await execa('mkfifo', [join(folder, 'run/2-pipe')]);
  const copy = await unpack(await archiveDirectory(join(folder, 'run')));
  expect(links.map((link) => readFileSync(join(copy, link), 'utf8')).join('')).toBe(
    'abc'.repeat(20),
  );
});

it('leaves nothing behind when archiving fails', async () => {
  const folder = scratch({ 'run/a': '', 'run.tar.gz/in the way': '' });
  await expect(archiveDirectory(join(folder, 'run'))).rejects.toThrow(/Cannot archive/);
  await expect(archiveDirectory(join(folder, 'absent'))).rejects.toThrow(/ENOENT/);
  expect(readdirSync(folder).sort()).toEqual(['run', 'run.tar.gz']);
});

it('removes hidden files at any depth, and follows no link', async () => {
  const outside = scratch({ '.precious': '' });
  const folder = scratch({ '.a': '', '.cache/b': '', 'kept/.c': '', 'kept/d': '' });
  symlinkSync(outside, join(folder, 'link'));
  symlinkSync(outside, join(folder, '.link'));
  await removeHiddenFiles(folder);
  await removeHiddenFiles(join(folder, 'link/'));
  expect(readdirSync(folder).sort()).toEqual(['kept', 'link']);
  expect(readdirSync(join(folder, 'kept'))).toEqual(['d']);
  expect(existsSync(join(outside, '.precious'))).toBe(true);
});
