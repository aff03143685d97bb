import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import fc from 'fast-check';
import { describeProgress, describeSize } from '../../../src/cli/chat/files/describe-progress';
import { DownloadFolder, userDownloads } from '../../../src/cli/chat/files/download-folder';
import { numbered, safeFileName } from '../../../src/cli/chat/files/safe-file-name';
import { completePath } from '../../../src/cli/chat/files/typed-path';
import { useFolder } from '../../client/channels/served-files';

const at = useFolder();
const text = (content: string) => (file: Writable) => pipeline([content], file);

test.each([
  ['../../.bashrc', 'bashrc'],
  ['C:\\dir\\-rf', 'rf'],
  ['..', 'file'],
  ['', 'file'],
  ['a/', 'a'],
  ['a\u001b[2J\n\u202egpj.exe. ', 'a_[2J__gpj.exe'],
  [`${'é'.repeat(300)}.tar.gz`, `${'é'.repeat(111)}.tar.gz`],
  ['Résumé 2.pdf', 'Résumé 2.pdf'],
])('%j is saved as %j', (given, saved) => expect(safeFileName(given)).toBe(saved));

test('any name becomes one visible entry that fits', () => {
  const unit = fc.oneof(fc.constantFrom(...'./\\ -\0'), fc.string({ unit: 'binary', maxLength: 30 }));
  const holds = (given: string) => {
    const name = `${numbered(safeFileName(given), 99_999)}.part`;
    return /^[^-./\\\s][^/\\\p{Cc}]*$/u.test(name) && Buffer.byteLength(name) <= 255;
  };
  fc.assert(fc.property(fc.string({ unit, maxLength: 40, size: 'max' }), holds), { seed: 1 });
});

test('no file, folder or link is touched, and files that come together get names of their own', async () => {
  mkdirSync(at('in', 'a (2).txt'), { recursive: true });
  writeFileSync(at('in', 'a.txt'), 'old');
  for (const name of ['a (3).txt', 'a.txt.part']) symlinkSync(at('outside'), at('in', name));
  const folder = new DownloadFolder(at('in'));
  const paths = await Promise.all(['1', '2'].map((content) => folder.save('../a.txt', text(content))));
  expect(paths.map((path) => basename(path)).sort()).toEqual(['a (4).txt', 'a (5).txt']);
  expect([at('in', 'a.txt'), ...paths].map((path) => readFileSync(path, 'utf8'))).toEqual(['old', '1', '2']);
  expect([readdirSync(at()), readdirSync(at('in')).length]).toEqual([['in'], 6]);
});

test("the download folder is XDG's", () => {
  const named = (value: string) => {
    writeFileSync(at('user-dirs.dirs'), `# XDG_DOWNLOAD_DIR="/no"\nXDG_DOWNLOAD_DIR="${value}"\n`);
    return userDownloads({ HOME: '/h', XDG_CONFIG_HOME: at() });
  };
  expect(['$HOME/Télé \\$', '/srv/in', '$HOME/'].map(named)).toEqual(['/h/Télé $', '/srv/in', '/h/Downloads']);
  expect(userDownloads({ HOME: at() })).toBe(at('Downloads'));
});

test('paths are completed', () => {
  mkdirSync(at('a b'));
  for (const name of ['ac', '.hidden']) writeFileSync(at(name), '');
  expect(completePath(`${at()}/`)).toEqual([at('a b/'), at('ac')]);
  expect(completePath(at('.h'))).toEqual([at('.hidden')]);
  expect(completePath(at('none/x'))).toEqual([]);
});

test('progress is described', () => {
  expect([0, 999, 999_999, 4_831_838_208].map(describeSize)).toEqual(['0 B', '999 B', '1 MB', '4.83 GB']);
  expect(describeProgress({ done: 1e6, size: 4e6, bytesPerSecond: 4e4 })).toBe(
    '[#####---------------]  25% of 4 MB, 40 kB/s, 1:15 left',
  );
  expect(describeProgress({ done: 5, size: undefined, bytesPerSecond: 0 })).toBe('5 B so far');
});
