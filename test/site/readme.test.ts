import { expect, test } from 'vitest';
import { renderReadme } from '../../site/readme.ts';

const render = (text) => renderReadme(text, new Map([['data.csv', '/files/1.bin']])).replace(/ rel="[^"]*"|\n/g, '');

test.each([
  ['---\r\nlicense: mit\r\n---\r\n# Title\r\nText', '<p>Text</p>'],
  ['<!-- draft -->\n\nA <!-- x --> b', '<p>A  b</p>'],
  ['<p align="center"><img src="https://tracker.example/x"><b>Big</b>&nbsp;news</p>', '<p>Big \u00a0news</p>'],
  ['One<br>two, and <your-key>', '<p>One<br>two, and &lt;your-key&gt;</p>'],
  ['<script>alert(1)</script>', '<p>&lt;script&gt;alert(1)&lt;/script&gt;</p>'],
  ['<p>&lt;script&gt; <<b>script>x</p>', '<p>&lt;script&gt; &lt; script&gt;x</p>'],
  [
    '[up](#how-to-use) [data](./data.csv) [no](#none)\n\n#### How to use',
    '<p><a href="#readme-3">up</a> <a href="/files/1.bin">data</a> <a>no</a></p><h3 id="readme-3">How to use</h3>',
  ],
  ['- [x] done\n\n> [!NOTE]\n> Mind.', '<ul><li>☑ done</li></ul><blockquote><p>Note:Mind.</p></blockquote>'],
])('%j is shown as its author meant, and inert', (text, html) => {
  expect(render(text)).toBe(html);
});
