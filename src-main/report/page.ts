/** Text that is already HTML. Everything else is escaped on its way into a page. */
export class Markup {
  constructor(readonly html: string) {}
}

export type Content = Markup | string | number | false | null | undefined | Content[];

function written(content: Content): string {
  if (content instanceof Markup) return content.html;
  if (Array.isArray(content)) return content.map(written).join('');
  if (content === false || content === null || content === undefined) return '';
  return String(content).replace(/[&<>"']/g, (letter) => `&#${letter.charCodeAt(0)};`);
}

/** A template whose values stay text. */
export function markup(parts: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(parts.reduce((sum, part, index) => sum + written(values[index - 1]) + part));
}

/** The columns from `firstNumberColumn` on are set to the right. */
export function table(headings: string[], rows: Content[][], firstNumberColumn = headings.length): Markup {
  const kind = (column: number): string => (column >= firstNumberColumn ? 'number' : 'text');
  const head = headings.map((heading, column) => markup`<th scope="col" class="${kind(column)}">${heading}</th>`);
  const line = (row: Content[]): Markup[] =>
    row.map((cell, column) => markup`<td class="${kind(column)}">${cell}</td>`);
  const body = rows.map((row) => markup`<tr>${line(row)}</tr>\n`);
  return markup`<table><thead><tr>${head}</tr></thead><tbody>\n${body}</tbody></table>\n`;
}

const STYLE = `
body { max-width: 1000px; margin: 0 auto; padding: 32px 24px; background: #fff; color: #18212c;
  font: 14px/1.5 system-ui, "Segoe UI", Arial, sans-serif; }
h1 { margin: 0; font-size: 24px; overflow-wrap: anywhere; }
h2 { margin: 32px 0 8px; font-size: 17px; break-after: avoid; }
table { width: 100%; margin: 8px 0; border-collapse: collapse; font-size: 13px; font-variant-numeric: tabular-nums; }
th, td { padding: 4px 8px; border-bottom: 1px solid #d9dee5; text-align: left; vertical-align: top; }
th { background: #f6f8fa; color: #535f6f; font-weight: 600; }
code, pre { font-size: 12px; overflow-wrap: anywhere; white-space: pre-wrap; }
pre, .card { padding: 10px 14px; border: 1px solid #d9dee5; border-radius: 6px; background: #f6f8fa; }
figure { margin: 8px 0; break-inside: avoid; }
figcaption { font-weight: 600; overflow-wrap: anywhere; }
svg { width: 100%; height: auto; }
.number { text-align: right; }
.muted { color: #535f6f; }
.whole { white-space: nowrap; }
.columns { display: grid; gap: 12px; grid-template-columns: repeat(auto-fit, minmax(var(--least, 420px), 1fr)); }
.card.bad { background: #fdece8; }
.card.warn { background: #fdf4e1; }
.first h2 { margin-top: 16px; }
h2 .muted { font-size: 0.8em; font-weight: 400; }
dl { display: grid; grid-template-columns: 1fr 1fr; gap: 2px 12px; margin: 12px 0 0; }
dl div { display: flex; }
dt { flex: 0 0 6.5em; color: #535f6f; }
dd { margin: 0; }
td { overflow-wrap: break-word; }
td:has(> strong) { width: 30%; }
tr, li, pre, footer { break-inside: avoid; }
h3 { break-after: avoid; }
.diagram text { font-size: 12px; text-anchor: middle; stroke: #fff; stroke-width: 3px; paint-order: stroke; }
.diagram + p { margin: 0; }
.diagram + p, .notes { font-size: 0.9em; }
@page { margin: 14mm; }
@media print {
  body { padding: 0; font-size: 10.5px; line-height: 1.35; print-color-adjust: exact; }
  h1 { font-size: 19px; }
  h2 { margin: 18px 0 4px; font-size: 13px; }
  table, code, pre { font-size: 9.5px; }
  th, td { padding: 2px 5px; }
  .card { padding: 6px 10px; }
  /* The diagram shrinks to what is left of the shorter sheet, US Letter. */
  .first { display: flex; flex-direction: column; max-height: 240mm; break-after: page; }
  .first > p, .first > table { margin: 4px 0; }
  .first figure { display: flex; flex-direction: column; min-height: 50mm; }
  .first svg { min-height: 0; }
  .columns { --least: 280px; gap: 6px; }
}
`;

/** One self-contained page. It runs no script, and its policy forbids it to fetch anything. */
export function page(title: string, body: Content): string {
  return markup`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; img-src data:">
<link rel="icon" href="data:,">
<title>${title}</title>
<style>${new Markup(STYLE)}</style>
</head>
<body><main>
<h1>${title}</h1>
${body}
</main></body>
</html>
`.html;
}
