/** What a colour means. Documents and charts name a tone, and only this file knows its colour. */
export type Tone = 'accent' | 'bad' | 'warning' | 'muted';

export const STYLE = `
:root { color-scheme: light dark; --page: #f5f6f8; --card: #fff; --ink: #1a2230; --muted: #5b6678; --rule: #e2e6ec;
  --accent: #2463d6; --bad: #cf2e2e; --warning: #b26a00 }
@media (prefers-color-scheme: dark) {
  :root { --page: #10141b; --card: #191f29; --ink: #e6eaf0; --muted: #9aa6b8; --rule: #2c3543;
    --accent: #6ea3ff; --bad: #ff7b72; --warning: #f0b04a }
}
.accent { --tone: var(--accent) }
.bad { --tone: var(--bad) }
.warning, .marker { --tone: var(--warning) }
.muted { --tone: var(--muted) }
* { box-sizing: border-box }
body { max-width: 1100px; margin: 0 auto; padding: 20px; background: var(--page); color: var(--ink);
  font: 14px/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
nav { display: flex; flex-wrap: wrap; gap: 4px 16px; margin-bottom: 16px }
a { color: var(--accent) }
article { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(420px, 100%), 1fr)); gap: 20px 32px;
  margin-bottom: 20px; padding: 24px 28px; border: 1px solid var(--rule); border-radius: 12px; background: var(--card) }
article > :not(:has(> .facts)) { grid-column: 1 / -1 }
h1 { margin: 0; font-size: 24px; line-height: 1.2 }
h2, .figures dt, th { color: var(--muted); font-size: 12px; font-weight: 600 }
h2 { margin: 0 0 6px; letter-spacing: .05em; text-transform: uppercase }
h2 small { margin-left: 12px; font-size: inherit; font-weight: 400; letter-spacing: 0; text-transform: none }
header p { margin: 4px 0 0; color: var(--muted) }
dl, dd, ul, figure, pre { margin: 0 }
ul { padding-left: 18px }
code { font: 12.5px/1.6 ui-monospace, monospace }
pre { white-space: pre-wrap }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(150px, 1fr)); gap: 16px }
.figures div { padding-left: 12px; border-left: 2px solid var(--rule) }
.figures dd { color: var(--muted); font-size: 12px; line-height: 1.35 }
.figures b { display: block; color: var(--ink); font-size: 18px; line-height: 1.5 }
svg { display: block; width: 100%; min-width: 640px }
svg text { fill: var(--muted); font-size: 11px }
svg .title, svg .value { fill: var(--ink); font-size: 12px; font-weight: 600 }
svg .value { fill: var(--accent) }
svg .limit-label { fill: var(--bad); font-weight: 600 }
.grid { stroke: var(--rule) }
.limit { stroke: var(--bad); stroke-dasharray: 5 4 }
.line, .series { fill: none; stroke: var(--accent); stroke-width: 2; stroke-linejoin: round }
.series { stroke-width: 1.25; stroke-linecap: round }
.area, .band, .shade, .marker { fill: var(--tone) }
.area:not(.bad), .shade { opacity: .12 }
.band.accent { opacity: .45 }
.marker { stroke: var(--card); stroke-width: 1.5 }
figcaption { display: flex; flex-wrap: wrap; justify-content: center; gap: 0 20px; color: var(--muted); font-size: 12px }
figcaption span::before { content: ''; display: inline-block; width: 9px; height: 9px; margin-right: 6px; background: var(--tone) }
figcaption .marker::before { transform: rotate(45deg) scale(.9) }
.table, figure { overflow-x: auto }
table { width: 100%; min-width: 860px; border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
th, td { padding: 5px 16px 5px 0; border-bottom: 1px solid var(--rule); text-align: left }
td:not(:last-child) { white-space: nowrap }
td:first-child, dt { font-weight: 600 }
.facts, .commands { display: grid; grid-template-columns: fit-content(55%) 1fr; gap: 3px 16px; align-items: baseline }
section[class] { padding: 10px 14px; border-left: 3px solid var(--tone); background: color-mix(in srgb, var(--tone) 8%, transparent) }
section[class] h2 { color: var(--tone) }
`;
