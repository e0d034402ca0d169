import { type Document, facts, list, section, table } from '../../lib/report/document';
import { toHtml } from '../../lib/report/html';
import { toMarkdown } from '../../lib/report/markdown';
import { toText } from '../../lib/report/text';

const FORMATS = {
  compact: (document) => toText([document]),
  spacious: (document) => toText([document], 'spacious'),
  markdown: (document) => toMarkdown([document]),
  html: (document) => toHtml(document.headline, [document, document]),
};

describe('layout', () => {
  const document: Document = {
    headline: 'web: held',
    blocks: [
      'Run `approve`.',
      false,
      facts([['Where', 'shop'], undefined, ['Ready pods', '3']]),
      section('Changes', [list([{ mark: '~', text: 'Rollout', details: ['replicas'] }]), list(['Service'], '+')]),
      section('Steps', [table([5, 100], { Share: (share) => `${share}%`, Empty: () => '', Lasts: () => '1m' })], {
        detail: 'two',
        isFolded: true,
      }),
      section('Nothing', [list([]), section('Still nothing', [table([], { Share: String })])]),
    ],
  };

  test('compact text', () => {
    expect(FORMATS.compact(document)).toBe(`web: held
  Run \`approve\`.
  Where       shop
  Ready pods  3
  Changes:
    ~ Rollout
      replicas
    + Service

  Steps: two
    Share  Lasts
    5%     1m
    100%   1m
`);
  });

  test('Markdown', () => {
    expect(FORMATS.markdown(document).split('\n\n')).toEqual([
      '## web: held',
      'Run `approve`.',
      '- **Where**: shop\n- **Ready pods**: 3',
      '### Changes',
      '- \\~ Rollout\n  - replicas',
      '- + Service',
      '<details><summary>Steps: two</summary>',
      '| Share | Lasts |\n| --- | --- |\n| 5% | 1m |\n| 100% | 1m |',
      '</details>\n',
    ]);
  });

  test('HTML', () => {
    const page = FORMATS.html(document);
    expect(page).toContain('<div>Run <code>approve</code>.</div>');
    expect(page).toContain('<ul><li>~ Rollout<ul><li>replicas</li></ul></li></ul>');
    expect(page).toContain('<h2>Steps<small>two</small></h2>');
    expect(page).not.toMatch(/Nothing|Empty|undefined|false/);
  });

  test('only spacious text wraps, and never within a word', () => {
    const [word, sentence] = ['x'.repeat(100_000), 'some words '.repeat(20).trim()];
    const long = { headline: 'web', blocks: [section('Risks', [list([`See ${word} now`, sentence], '!')])] };
    const [, , , , ...lines] = FORMATS.spacious(long).trimEnd().split('\n');
    expect(lines.slice(0, 3)).toEqual(['  ! See', `    ${word}`, '    now']);
    expect(lines.slice(3).map(({ length }) => length <= 100)).toEqual([true, true, true]);
    expect(FORMATS.compact(long)).toContain(`    ! See ${word} now\n    ! ${sentence}\n`);
  });
});

describe('hostile text', () => {
  /** The text is in every place that takes one. */
  const filledWith = (text: string): Document => ({
    headline: text,
    header: { title: text, lead: text },
    link: { id: text, label: text },
    blocks: [
      { kind: 'figures', rows: [{ label: text, value: text, detail: text }] },
      section(text, [text, list([{ text, details: [text] }])], { detail: text }),
      section(text, [table([text], { [text]: (cell) => cell }), facts([[text, text]])], { isFolded: true }),
      { kind: 'commands', rows: [[text, text]] },
      {
        kind: 'chart',
        draw: () => ({
          description: text,
          across: [0, 1],
          ticks: [{ at: 0, label: text }],
          legend: [{ label: text, tone: 'bad' }],
          panels: [
            {
              title: text,
              warning: text,
              height: 10,
              axis: { levels: [0, 1], format: () => text },
              steps: [{ over: [0, 1], value: 1, labels: [text] }],
              bands: [{ over: [0, 1], tone: 'bad', tip: text }],
            },
          ],
        }),
      },
    ],
  });

  test.each(Object.entries(FORMATS))('%s has no control character, and no line more', (_name, write) => {
    const written = write(filledWith('a\u001b[2J\u009b\u0000\r\u2028b'));
    expect(written.replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u2028]/u);
    expect(write(filledWith('a\n# b')).split('\n')).not.toContain('# b');
  });

  test('HTML gains no element, attribute or entity', () => {
    const hostile = `"'><script>&lt;</title>`;
    const escaped = '&#34;&#39;&#62;&#60;script&#62;&#38;lt;&#60;/title&#62;';
    for (const around of [(text) => text, (text) => `\`${text}\``]) {
      const [page, harmless] = [hostile, 'HARMLESS'].map((text) => FORMATS.html(filledWith(around(text))));
      expect(page).toBe(harmless.replaceAll('HARMLESS', escaped));
    }
  });

  test('Markdown gains no link, element, emphasis or cell', () => {
    const hostile = '<img>[a](b)|*c*~$#&\\`';
    const expected = FORMATS.markdown(filledWith('HARMLESS'))
      .replace('<summary>HARMLESS', () => '<summary>&#60;img&#62;[a](b)|*c*~$#&#38;\\`')
      .replace('# HARMLESS\nHARMLESS\n```', () => `# ${hostile}\n${hostile}\n\`\`\``)
      .replaceAll('HARMLESS', () => '\\<img\\>\\[a\\](b)\\|\\*c\\*\\~\\$\\#\\&\\\\\\`');
    expect(FORMATS.markdown(filledWith(hostile))).toBe(expected);
  });

  test('a command cannot end its fence', () => {
    const markdown = toMarkdown([{ headline: 'web', blocks: [{ kind: 'commands', rows: [['run', '```']] }] }]);
    expect(markdown).toContain('````sh\n# run\n```\n````\n');
  });
});

test('a bar in a code span does not end a cell of Markdown', () => {
  const markdown = FORMATS.markdown({ headline: 'web', blocks: [table(['`a|<b>`'], { Query: String })] });
  expect(markdown).toContain('| `a\\|<b>` |');
});
