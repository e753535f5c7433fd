import { FAINT_INK, GRID, IN_THE_DARK, INK, PAPER } from './chart/ink.ts';
import { markup } from './markup.ts';

const swaps = Object.entries(IN_THE_DARK).map(
  ([light, dark]) => markup`[fill="${light}"]{fill:${dark}}[stroke="${light}"]{stroke:${dark}}`,
);

/** For the report and the app alike. Widths are those of the nearest `.report`, which in the app is one pane. */
export const STYLE = markup`
*{box-sizing:border-box}
:root{color-scheme:light dark;-webkit-text-size-adjust:100%;
  --paper:${PAPER};--ink:${INK};--faint:${FAINT_INK};--line:${GRID};--edge:#c3cad3;--panel:#f4f6f8;
  --accent:#0069a5;--served:#0072b2;--waiting:#e69f00;--caution:#8a5200;--caution-panel:#fdf6e6;
  --busy0:#eef4f9;--busy1:#d2e6f4;--busy2:#fdeeb8;--busy3:#fbc98a;--busy4:#f59c86}
@media screen and (prefers-color-scheme:dark){
  :root{--paper:${IN_THE_DARK[PAPER]};--ink:${IN_THE_DARK[INK]};--faint:${IN_THE_DARK[FAINT_INK]};--line:${IN_THE_DARK[GRID]};
    --edge:#465262;--panel:#1d242d;--accent:#6fbdf5;--served:#5cb3f0;--caution:#f3bd5c;--caution-panel:#2e2716;
    --busy0:#1f2a35;--busy1:#1e3d55;--busy2:#564a17;--busy3:#784512;--busy4:#8f2f22}
  ${swaps}
}
body{margin:0;background:var(--paper);color:var(--ink);font:16px/1.5 system-ui,-apple-system,"Segoe UI",Helvetica,Arial,sans-serif}
.report{container-type:inline-size;overflow-wrap:anywhere}
.sheet{max-width:808px;margin:0 auto;padding:clamp(22px,4vw,40px) clamp(14px,3vw,24px) 48px}
.report h1{margin:0 0 10px;color:var(--accent);font-size:17px}
.report h2{margin:36px 0 10px;padding-top:14px;border-top:1px solid var(--line);font-size:19px;line-height:1.3}
p,ul{margin:10px 0}
ul{padding-left:22px}
.report li+li{margin-top:4px}
.answer{margin:0 0 14px;font-size:clamp(19px,3.3cqw,25px);font-weight:600;line-height:1.3}
.quiet,footer{color:var(--faint);font-size:14px}
.caution{color:var(--caution)}
.notice{margin:16px 0;padding:10px 14px;border-left:4px solid var(--waiting);background:var(--caution-panel)}
.notice ul{margin:0}
.notice,.report li{white-space:pre-line}
.tiles{display:grid;grid-template-columns:repeat(auto-fit,minmax(150px,1fr));gap:10px;margin:20px 0}
.tiles div{display:flex;flex-direction:column;justify-content:space-between;padding:10px 12px;border-radius:8px;background:var(--panel)}
.tiles dt,.tiles dd{margin:0;color:var(--faint);font-size:13px}
.tiles span{display:inline-block}
.tiles b{color:var(--ink);font-size:22px}
.slider{display:grid;grid-template-columns:minmax(0,2fr) minmax(0,3fr) minmax(0,1.4fr);gap:12px;align-items:center;min-height:32px}
figure{margin:16px 0}
figure svg{display:block;max-width:100%;height:auto;margin:0 auto}
figure svg>rect:first-child{fill:none}
.narrow{display:none}
.key{display:flex;flex-wrap:wrap;gap:2px 14px;color:var(--faint);font-size:13px}
.key i{display:inline-block;width:12px;height:12px;margin-right:5px;border-radius:3px;vertical-align:-1px}
.key i:not([class]),.bar i{background:var(--served)}
.key .waiting,.bar .waiting{background:var(--waiting)}
.key [class^=busy]{border:1px solid var(--edge)}
${[0, 1, 2, 3, 4].map((band) => markup`.busy${band}{--busy:var(--busy${band});background:var(--busy)}`)}
.station rect{fill:var(--busy,var(--paper));stroke:var(--edge)}
.station.bottleneck rect{stroke:var(--ink);stroke-width:2}
.map{display:grid;grid-template-columns:repeat(auto-fill,minmax(108px,1fr));gap:4px;margin:14px 0}
.map .station{position:relative;padding:4px 6px;border:1px solid var(--edge);border-radius:6px;font-size:11.5px;line-height:1.3;break-inside:avoid}
.map .bottleneck{border-color:var(--ink);box-shadow:0 0 0 1px var(--ink)}
.map.grouped{grid-template-columns:repeat(auto-fill,minmax(84px,1fr))}
.map.grouped .station{padding:3px 4px;font-size:11px}
.map b,.map span{display:block}
.map.line{gap:8px 18px}
.map.line .station:not(:last-child)::after{content:"→";position:absolute;top:calc(50% - 8px);left:calc(100% + 3px)}
.map.line{padding-right:16px}
.map .group{grid-column:1/-1;margin:6px 0 0;color:var(--faint);font-size:13px;font-weight:600;break-after:avoid}
.table{margin:16px 0 8px}
table{width:100%;border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:5px 8px;text-align:right}
td{white-space:nowrap;overflow-wrap:normal}
tr{border-bottom:1px solid var(--line)}
thead tr{border-color:var(--faint)}
th{font-weight:600;line-height:1.25;vertical-align:bottom;overflow-wrap:normal}
th:first-child,td:first-child{padding-left:0;text-align:left}
th:last-child,td:last-child{padding-right:0}
.words{text-align:left}
td.words{min-width:10em;white-space:normal;overflow-wrap:anywhere}
th+.words,td+.words{padding-left:18px}
.crowded table{font-size:12px}
.crowded th{overflow-wrap:anywhere}
.crowded td{white-space:normal}
.bar{width:22%;min-width:48px}
.bar:last-child{width:34%}
.bar span{display:flex;height:11px;background:var(--panel)}
pre{margin:10px 0;padding:12px 14px;border-radius:6px;background:var(--panel);white-space:pre-wrap}
pre,code{font:13px/1.45 ui-monospace,Menlo,Consolas,monospace}
summary{cursor:pointer}
.fold{border-bottom:1px solid var(--line)}
.fold>summary{padding:8px 0}
.fold[open]>summary{font-weight:600}
footer{margin-top:36px}
@container (max-width:560px){
  .report h2{margin-top:28px;font-size:17px}
  .wide{display:none}
  .narrow{display:block}
  table{font-size:13px}
  th,td,th+.words,td+.words{padding:5px 4px}
  td{white-space:normal}
  td.words{min-width:5em}
  .bar,.bar:last-child{width:22%;min-width:36px}
  .many tr{display:grid;grid-template-columns:repeat(3,minmax(0,1fr));padding:4px 0}
  .many th,.many td,.many td.words{min-width:0;padding:1px 6px 1px 0;text-align:left;overflow-wrap:anywhere}
  .many tr>:nth-child(n+4 of :not(.bar)){color:var(--faint);font-style:italic}
  .many .bar{display:none}
}
@page{margin:16mm}
@media print{
  body{font-size:14px;print-color-adjust:exact;-webkit-print-color-adjust:exact}
  .sheet{max-width:none;padding:0}
  .report h2{margin-top:24px}
  h2,h2+p,summary{break-after:avoid}
  figure,tr,.notice,.short,.tiles{break-inside:avoid}
  table{font-size:12px}
  th,td{padding-top:3px;padding-bottom:3px}
  pre{font-size:11px}
  details::details-content{content-visibility:visible}
  summary{font-weight:600;list-style:none}
  pre.long{display:none}
}`;
