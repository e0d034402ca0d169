import { execFileSync } from 'node:child_process';
import { shellQuote } from '../../../lib/kubernetes/objects/shell';

const read = jest.fn();
jest.doMock('../../../lib/kubernetes/objects/shell-files', () => ({ readShellFile: read }));
const { shellProgram } = require('../../../lib/kubernetes/objects/shell-program');

let files = 0;
function fileWith(text: string): string {
  read.mockReset().mockReturnValue(text);
  return `${++files}.sh`;
}

test.each(['\n', '\r\n'])("ships neither the header nor shellcheck's directives, where lines end in %j", (end) => {
  const header = ['#!/bin/sh', '# What it does.', ': "${given?}"', ''];
  const body = ['# Why.', 'first', '', '  # shellcheck disable=SC2086 # A reason.', '  second', ''];
  expect(shellProgram(fileWith([...header, ...body].join(end)), {})).toBe('# Why.\nfirst\n\n  second');
});

test.each(['__CODE__', '__UNKNOWN__', "$& $1 $' $$", 'a\n\n# shellcheck disable=all\nb'])(
  'hands %j to the shell as it is',
  (text) => {
    const file = fileWith('#!/bin/sh\n\nprintf %s __TEXT__\nexit __CODE__\n');
    const program = shellProgram(file, { TEXT: shellQuote(text), CODE: 0 });
    expect(execFileSync('sh', ['-c', program], { encoding: 'utf8' })).toBe(text);
  },
);

test('leaves no placeholder unfilled', () => {
  const file = fileWith('#!/bin/sh\n\nsleep __TICK_SECONDS__\n');
  expect(() => shellProgram(file, { TICK: 1 })).toThrow(`${file} needs a value for __TICK_SECONDS__.`);
});

test('reads a file once', () => {
  const file = fileWith('#!/bin/sh\n\nsleep __TICK__\n');
  expect([1, 2].map((TICK) => shellProgram(file, { TICK }))).toEqual(['sleep 1', 'sleep 2']);
  expect(read.mock.calls).toEqual([[file]]);
});

test('loading the library reads none', () => {
  read.mockReset();
  require('cdk-progressive-delivery');
  expect(read).not.toHaveBeenCalled();
});
