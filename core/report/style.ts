import { markup } from './markup.ts';

export const STYLE = markup`
*{box-sizing:border-box}
html{color-scheme:only light;-webkit-text-size-adjust:100%}
body{max-width:808px;margin:0 auto;padding:40px 24px 56px;background:#fff;color:#1b2430;overflow-wrap:anywhere;
  font:16px/1.5 system-ui,-apple-system,"Segoe UI",Helvetica,Arial,sans-serif}
h1{margin:0 0 10px;color:#0072b2;font-size:17px}
h2{margin:44px 0 10px;padding-top:14px;border-top:1px solid #d5dae1;font-size:19px;line-height:1.3}
p,ul{margin:10px 0}
ul{padding-left:22px}
li+li{margin-top:4px}
.answer{margin:0 0 14px;font-size:25px;font-weight:600;line-height:1.3}
.quiet,footer{color:#566170;font-size:14px}
.notice{margin:16px 0;padding:10px 14px;border-left:4px solid #e69f00;background:#fdf6e6}
.notice h2{margin:0;padding:0;border:0;font-size:16px}
.notice ul{margin:4px 0 0}
.notice,li{white-space:pre-line}
figure{margin:16px 0}
svg{display:block;width:100%;height:auto}
.narrow{display:none}
.scroll{margin:16px 0 8px;overflow-x:auto}
table{width:100%;border-collapse:collapse;font-size:14px;font-variant-numeric:tabular-nums}
th,td{padding:5px 8px;border-bottom:1px solid #e3e7ec;text-align:right;overflow-wrap:normal}
th{border-color:#566170;font-weight:600;line-height:1.25;vertical-align:bottom}
td{white-space:nowrap}
th:first-child,td:first-child{padding-left:0;text-align:left}
th:last-child,td:last-child{padding-right:0}
.words{text-align:left}
td.words{min-width:7em;white-space:normal;overflow-wrap:anywhere}
th+.words,td+.words{padding-left:18px}
.bar{width:26%;min-width:48px}
.bar:last-child{width:55%}
.bar span{display:block;height:11px;background:#eef1f5}
.bar i{display:block;height:100%;background:#0072b2}
pre{margin:10px 0;padding:12px 14px;border-radius:4px;background:#f4f6f8;white-space:pre-wrap}
pre,code{font:13px/1.45 ui-monospace,Menlo,Consolas,monospace}
summary{cursor:pointer}
footer{margin-top:36px}
@media screen and (max-width:600px){
  body{padding:22px 14px 40px}
  .answer{font-size:20px}
  h2{margin-top:32px;font-size:17px}
  .wide,.minor{display:none}
  .narrow{display:block;max-width:460px}
  table{font-size:13px}
  th,td,th+.words,td+.words{padding:5px}
  td{white-space:normal}
  td.words{min-width:5em}
  .bar,.bar:last-child{width:20%;min-width:36px}
}
@page{margin:16mm}
@media print{
  body{max-width:none;padding:0;font-size:14px;print-color-adjust:exact;-webkit-print-color-adjust:exact}
  .answer{font-size:21px}
  h2{margin-top:26px}
  h2,h2+p{break-after:avoid}
  figure,tr,.notice,.short{break-inside:avoid}
  table{font-size:12px}
  th,td{padding-top:3px;padding-bottom:3px}
  pre{font-size:11px}
  .scroll{overflow:visible}
}`;
