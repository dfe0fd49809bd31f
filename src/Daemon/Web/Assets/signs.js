// The charts of a break: its sign over time, and its field before and after.
const QUANTILE_NAMES = { 0: 'Low (1%)', 3: 'Median', 6: 'High (99%)' };
const SNAPSHOT_VALUES = 6;

// A change of unit would flatten the normal band, so values that span much go on a logarithmic axis.
function valueAxis(values, start, end) {
  const finite = values.filter(Number.isFinite);
  const [least, most] = [Math.min(...finite), Math.max(...finite)];
  if (least > 0 && most > 30 * least) {
    const place = linear(Math.log10(least) - 0.1, Math.log10(most) + 0.1, start, end);
    const [first, last] = [Math.ceil(Math.log10(least)), Math.floor(Math.log10(most))];
    const every = Math.ceil((last - first + 1) / 5);
    const ticks = Array.from({ length: Math.floor((last - first) / every) + 1 }, (_, i) => 10 ** (first + (i * every)));
    return { at: value => place(Math.log10(value)), ticks };
  }
  const span = (most - least) || Math.abs(most) || 1;
  const [low, high] = [least - (0.06 * span), most + (0.06 * span)];
  const power = 10 ** Math.floor(Math.log10(span / 4));
  const unit = power * [1, 2, 5, 10].find(factor => factor * power >= span / 4.5);
  const ticks = [0, 1, 2, 3, 4, 5].map(i => (Math.ceil(low / unit) + i) * unit).filter(tick => tick <= high);
  return { at: linear(low, high, start, end), ticks };
}

function trendLine(values, label) {
  if (!values?.some(Number.isFinite)) return html('div');
  const { at } = valueAxis(values, 30, 2);
  const x = linear(0, Math.max(1, values.length - 1), 2, 158);
  return svg('svg', { class: 'sparkline', viewBox: '0 0 160 32', preserveAspectRatio: 'none', role: 'img', 'aria-label': label },
    svg('path', { class: 'score', d: linePath(values.map(value => Number.isFinite(value) ? value : null), x, at) }));
}

function signCard({ sign, unit, history, before, after }) {
  const points = history.filter(point => Number.isFinite(point.value));
  if (points.length === 0) return null;
  const [width, left, base, last] = [before || after ? halfWidth() : cardWidth(), 56, 216, points.at(-1)];
  const text = (value, digits) => unit === 'share' ? `${number(100 * value, digits)}%` : number(value, digits);
  const { at: y, ticks } = valueAxis(points.flatMap(point => [point.value, point.low, point.high]), base, 8);
  const step = (width - left) / (points[0].ago - last.ago + 1);
  const x = point => left + ((points[0].ago - point.ago + 0.5) * step);
  const hasBand = point => Number.isFinite(point.low) && Number.isFinite(point.high);
  const isOut = point => hasBand(point) && (point.value < point.low || point.value > point.high);
  const when = point => point.time ? instant(point.time) : point.row ? `row ${count(point.row)}`
    : point.ago === 0 ? 'latest' : `${counted(point.ago, 'window')} before`;
  const usual = point => [point.low, point.high].map(end => text(end, unit === 'share' && end < 0.1 ? 2 : 3)).join(' to ');
  const reading = point => `${text(point.value)}${hasBand(point) ? `, where ${usual(point)} is normal` : ''}`;
  const band = point => `M${x(point) - (step / 2)},${y(point.high) - 1}h${step}V${y(point.low) + 1}h${-step}z`;
  return card(fullSentence(sign).slice(0, -2), legend(['ok', 'normal'], ['broken', 'outside it']),
    svg('svg', { class: 'sign', viewBox: `0 0 ${width} ${base + 22}`, role: 'img', 'aria-label': `${sign}: ${reading(last)}` },
      ticks.map(tick => [
        svg('line', { class: 'grid', x1: left, x2: width, y1: y(tick), y2: y(tick) }),
        svg('text', { class: 'end', x: left - 8, y: y(tick) + 4 }, text(tick + 0, 6))]),
      svg('path', { class: 'normal', d: points.filter(hasBand).map(band).join('') }),
      svg('path', { class: 'score', d: linePath(points.map(point => point.value), i => x(points[i]), y) }),
      points.map(point => svg('circle', { class: isOut(point) ? 'out' : 'in', cx: x(point), cy: y(point.value), r: 3.5 },
        svg('title', {}, `${when(point)}: ${reading(point)}`))),
      svg('text', { x: left, y: base + 18 }, when(points[0])),
      svg('text', { class: 'end', x: width, y: base + 18 }, when(last))),
    html('p', { class: 'hint' }, `${last.row ? 'Each dot is 32 events. In the last' : 'In the last window'} shown: ${reading(last)}.`));
}

// A line from the 1st to the 99th percentile, a box over the middle half, and a mark at the median.
function ranges(sides) {
  const width = halfWidth();
  const { at: x, ticks } = valueAxis(sides.flatMap(side => side.quantiles), 70, width - 20);
  const base = (30 * sides.length) + 4;
  return svg('svg', { viewBox: `0 0 ${width} ${base + 18}`, role: 'img', 'aria-label': 'The range of the values, before and after' },
    ticks.map(tick => [
      svg('line', { class: 'grid', x1: x(tick), x2: x(tick), y1: 0, y2: base }),
      svg('text', { class: 'middle', x: x(tick), y: base + 14 }, number(tick + 0, 6))]),
    sides.map(({ name, tone, quantiles: q }, i) => svg('g', { class: `range ${tone}`, transform: `translate(0 ${17 + (30 * i)})` },
      svg('text', { class: 'name', y: 4 }, name),
      svg('path', { d: `M${x(q[0])},0H${x(q[6])}M${x(q[3])},-9v18` }),
      svg('rect', { x: x(q[2]), y: -7, width: Math.max(1, x(q[4]) - x(q[2])), height: 14, rx: 2 }))));
}

// The values, or the shapes, whose shares changed most. One that is not among a side's commonest has no share there.
function shareRows(sides, part, label) {
  const shares = sides.map(side => new Map(side[part].map(({ value, share }) => [value, share])));
  const change = value => Math.abs((shares[0].get(value) ?? 0) - (shares.at(-1).get(value) ?? 0));
  return [...new Set(shares.flatMap(side => [...side.keys()]))].sort((a, b) => change(b) - change(a)).slice(0, SNAPSHOT_VALUES)
    .map(value => [label(value), ...shares.map((side, i) => side.has(value) ? shareBar(side.get(value), sides[i].tone) : NONE)]);
}

const shareBar = (share, tone) =>
  html('span', { class: `share ${tone}` }, html('progress', { max: 1, value: share, 'aria-hidden': 'true' }), percent(share));

function snapshotsCard({ before, after }, field) {
  const sides = [before && { ...before, name: 'Before', tone: 'reference' }, after && { ...after, name: 'After', tone: 'firing' }].filter(Boolean);
  const numeric = sides.filter(side => side.quantiles.length > 0);
  const isCommon = sides.some(side => side.values[0]?.share >= 0.05);
  const hasShapes = new Set(sides.flatMap(side => side.shapes.map(shape => shape.value))).size > 1;
  const quoted = value => html('code', {}, value === '' || value !== value.trim() ? `"${value}"` : value);
  return sides.length > 0 && card(`${field ?? 'The stream'} before and after`, null,
    numeric.length > 0 && ranges(numeric),
    table('Before and after', ['', ...sides.map(side => side.name)], [
      ...numeric.length > 0 ? Object.entries(QUANTILE_NAMES).map(([i, name]) => [name, ...sides.map(side => number(side.quantiles[i]))]) : [],
      ...isCommon ? shareRows(sides, 'values', quoted) : [],
      ...hasShapes ? shareRows(sides, 'shapes', shape => ['shaped like ', quoted(shape)]) : [],
      ['Missing', ...sides.map(side => shareBar(side.missing, side.tone))],
      ['Events', ...sides.map(side => count(side.events))],
    ]));
}
