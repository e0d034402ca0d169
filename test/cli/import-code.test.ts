import { comment, formatted, print, Verbatim } from '../../lib/cli/commands/import/code';
import { Call } from '../../lib/controllers/draft';

test('a value is printed as a person would write it', async () => {
  const props = {
    platform: new Verbatim('platform'),
    absent: undefined,
    headers: { 'x-staff': "it's", plain: 'a"b', ['__proto__']: 'own' },
    checks: [new Call('Check.load'), undefined, new Call('Flagger', { approximate: true })],
  };
  expect(await formatted(`use(${print(props)})`)).toBe(`use({
  platform,
  headers: { 'x-staff': "it's", plain: 'a"b', ['__proto__']: 'own' },
  checks: [Check.load(), new Flagger({ approximate: true })],
});
`);
});

test('a comment is wrapped, and no text ends it', () => {
  const lines = comment(`a\u2028b\r\nc ${'word '.repeat(40)}`).split('\n');
  expect(lines).toEqual([expect.stringMatching(/^\/\/ a b c word.{100,107}$/), expect.stringMatching(/^\/\/ word/)]);
});

test('neither the library nor the start of a command loads Prettier', () => {
  jest.isolateModules(() => {
    for (const name of ['standalone', 'plugins/typescript', 'plugins/estree']) {
      jest.doMock(`prettier/${name}`, () => {
        throw new Error('Prettier was loaded');
      });
    }
    expect(() => [require('../../lib'), require('../../lib/cli/run')]).not.toThrow();
    expect(() => require('../../lib/cli/commands/import/code').formatted('')).toThrow('Prettier was loaded');
  });
});
