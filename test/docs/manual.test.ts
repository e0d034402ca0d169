import { brokenLinks, captured, filesIn, linksOf, pagesIn, read } from './pages';

const [, errors, warnings] = read('docs/reference/errors.md').split(/^## /m);
const idsIn = (section) => captured(section, /^\| `([a-z-]+)`/gm);

test('the manual lists exactly the ids of errors', () => {
  const [union] = /type ProblemId =[^;]+;/.exec(read('lib/input/findings.ts'))!;
  expect(idsIn(errors)).toEqual(captured(union, /'([a-z-]+)'/g));
});

test('the manual lists exactly the ids of warnings', () => {
  const source = filesIn('lib', '.ts')
    .map((file) => read(file))
    .join('\n');
  expect(idsIn(warnings)).toEqual(
    captured(source, /(?:\bwarn\(\s*|const (?:warningId|WARNING|EMERGENCY) = )'([a-z-]+)'/g),
  );
});

test('every link leads to a file, and to a heading in it', () => {
  expect(brokenLinks()).toEqual([]);
});

test('the index leads to every page', () => {
  const listed = ['README.md', 'docs/README.md', ...linksOf('docs/README.md').map(({ target }) => target)];
  expect(pagesIn().filter((page) => !listed.includes(page))).toEqual([]);
});
