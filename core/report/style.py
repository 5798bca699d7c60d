"""Colours, and the style sheet for screen and paper."""

INK = "#1f2933"
MUTED = "#5f6b78"
RULE = "#d9dee4"
# From Okabe and Ito's palette, which readers with colour blindness can tell apart.
CAR = "#d55e00"
TRANSIT = "#0072b2"
LOT = "#00795a"
NO_CAR = "#56b4e9"
OTHER = "#9aa5b1"
JAM = "#7a0019"
PRICED = "#e69f00"
TOO_HIGH, TOO_LOW = CAR, TRANSIT
SERIES = (LOT, "#cc79a7", TRANSIT, PRICED, NO_CAR, CAR, INK, OTHER)

STYLE_SHEET = f"""
*{{box-sizing:border-box;-webkit-print-color-adjust:exact;print-color-adjust:exact}}
html{{font:16px/1.5 system-ui,"Segoe UI",Helvetica,Arial,sans-serif;color:{INK};background:#fff}}
body{{max-width:58rem;margin:0 auto;padding:2.5rem 1.5rem;overflow-wrap:anywhere}}
h1{{font-size:2rem;line-height:1.2;margin:0 0 .4rem}}
h2{{font-size:1.3rem;margin:2.4rem 0 .8rem;padding-bottom:.3rem;border-bottom:2px solid {INK}}}
h2,h3,caption,figcaption{{break-after:avoid}}
h3,caption,figcaption{{font-size:1rem;font-weight:600;text-align:left;margin:0 0 .4rem}}
h3{{margin-top:1.4rem}}
header p,footer{{color:{MUTED};margin:0}}
footer{{margin-top:2.5rem;font-size:.8rem}}
.note,.alert{{margin:1.1rem 0;padding:.7rem 1rem;white-space:pre-line;break-inside:avoid;
 border-left:4px solid {PRICED};background:#fdf5e3}}
.alert{{border-color:{JAM};background:#fbecee}}
.calibration{{margin:1.1rem 0;padding:.5rem 1rem;font-size:.9rem;break-inside:avoid;
 border-left:4px solid {OTHER};background:#f2f5f7}}
.sound{{border-color:{LOT}}}
.changed{{border-color:{JAM};background:#fbecee}}
.figures{{display:flex;flex-wrap:wrap;gap:.7rem;margin:1rem 0;break-inside:avoid}}
.figures div{{flex:1 1 auto;padding:.7rem .9rem;background:#f2f5f7;font-size:.85rem;
 line-height:1.3;color:{MUTED}}}
.figures b{{display:block;font-size:1.3rem;white-space:nowrap;color:{INK};margin-bottom:.2rem}}
ul{{padding-left:1.2rem;margin:.6rem 0}}
li{{margin:.45rem 0;break-inside:avoid}}
.small li{{font-size:.85rem;margin:.2rem 0;white-space:pre-line}}
.remark{{font-size:.82rem;line-height:1.4;color:{MUTED};margin:.4rem 0 0;break-before:avoid}}
.table{{margin:1.4rem 0;overflow-x:auto;break-inside:avoid}}
table{{width:100%;border-collapse:collapse;font-size:.87rem;font-variant-numeric:tabular-nums}}
th,td{{padding:.28rem .5rem;text-align:right;border-bottom:1px solid {RULE}}}
th{{vertical-align:bottom;line-height:1.25;font-weight:600;border-color:{INK};
 overflow-wrap:break-word}}
td{{white-space:nowrap;min-width:3em}}
.over td{{border:0}}
.over th{{text-align:center;border-color:{RULE};font-weight:400;color:{MUTED}}}
.words code{{white-space:nowrap;font-size:.85em;color:{MUTED};display:block}}
.words{{text-align:left;white-space:normal;overflow-wrap:break-word}}
td.words{{overflow-wrap:anywhere;min-width:7em}}
.rank td:first-child{{min-width:2em}}
tr{{break-inside:avoid}}
mark{{background:#d5efe6;color:inherit;font-weight:600;padding:.1rem .3rem;margin:0 -.3rem}}
.pair{{display:grid;grid-template-columns:repeat(auto-fit,minmax(19rem,1fr));gap:0 2rem}}
figure{{margin:1rem 0;break-inside:avoid}}
figure img{{display:block;width:100%;max-width:32rem}}
.axis{{font-size:.78rem;color:{MUTED};max-width:32rem}}
img+.axis{{text-align:center}}
figure svg{{display:block;width:100%;border:1px solid {RULE};background:#fcfcfb}}
.legend{{display:flex;flex-wrap:wrap;gap:.15rem 1.1rem;font-size:.82rem;margin-top:.35rem}}
.legend i{{display:inline-block;margin-right:.4em;vertical-align:middle;background:currentColor}}
.box{{width:.85em;height:.85em}}
.line{{width:1.7em;height:3px}}
.dot{{width:.6em;height:.6em;border-radius:50%}}
.legend .ring{{width:.7em;height:.7em;border:2px solid;border-radius:50%;background:#fff}}
.badge{{display:inline-block;min-width:1.5em;margin-right:.4em;border-radius:.3em;
 background:{LOT};color:#fff;font-size:.85em;font-weight:700;text-align:center}}
.settings{{columns:19rem;column-gap:2rem;font-size:.8rem}}
.settings div{{display:flex;justify-content:space-between;border-bottom:1px solid {RULE};
 break-inside:avoid}}
.settings i{{color:#666;font-size:.85em}}
@page{{margin:16mm}}
@media print{{html{{font-size:12.5px}}body{{max-width:none;padding:0}}.table{{overflow:visible}}}}
"""
