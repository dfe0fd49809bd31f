const HEAT_ROWS = 14;
const HEAT_STEPS = [0.4, 0.7, 1, 2, 5];
const ROW_HEIGHT = 20;
const SCORE_BOTTOM = 170;
const LEAST_COLUMN_WIDTH = 3;

// Where there are more windows than fit, a column stands for the worst of several.
function columnsOf(verdicts, most) {
  const each = Math.ceil(verdicts.length / most);
  const badness = verdict => (verdict.drift ? 1e9 : 0) + (verdict.score ?? 0);
  return [...Map.groupBy(verdicts, (_, i) => Math.floor(i / each)).values()].map(group => ({
    last: group.at(-1).id,
    state: group.some(verdict => verdict.state === 'firing') ? 'firing' : group.at(-1).state,
    verdict: group.reduce((worst, verdict) => badness(verdict) > badness(worst) ? verdict : worst),
  }));
}

const heatOf = field => Math.max(field.score ?? 0, field.drift ? 1 : 0);

// The fields that drifted most, then the rest by name, so that rows keep their places while nothing happens.
function heatRows(columns) {
  const worst = new Map();
  for (const field of columns.flatMap(column => column.verdict.fields)) {
    worst.set(field.name, Math.max(worst.get(field.name) ?? 0, field.drift ? heatOf(field) : 0));
  }
  return [...worst.keys()].sort((a, b) => worst.get(b) - worst.get(a) || a.localeCompare(b));
}

function scoreLayer(columns, { left, right, x, step }) {
  const scores = columns.map(column => column.verdict.score);
  const { most, y } = scoreAxis(scores, SCORE_BOTTOM, 18);
  const ticks = (most < 40 ? [0.1, 0.3, 3, 10, 30] : [0.1, 10, 100, 1e3, 1e4]).filter(tick => tick < most);
  const line = (kind, score, label) => [
    svg('line', { class: kind, x1: left, x2: right, y1: y(score), y2: y(score) }),
    svg('text', { x: left - 8, y: y(score) + 4, class: `end ${kind}-label` }, label),
  ];
  return svg('g', {},
    svg('g', { class: 'crisp' }, columns.map(({ state }, i) => ['firing', 'pending'].includes(state)
      && svg('rect', { class: `band ${state}`, x: x(i) - (step / 2), y: 10, width: step, height: SCORE_BOTTOM - 10 }))),
    ticks.map(tick => line('grid', tick, number(tick))),
    line('threshold', 1, 'threshold 1'),
    svg('path', { class: 'score', d: linePath(scores, x, y) }),
    columns.map(({ state }, i) => state === 'firing' && columns[i - 1]?.state !== 'firing'
      && svg('path', { class: 'alert-mark', d: `M${x(i) - 5},1h10l-5,9z` })));
}

function heatLayer(columns, names, { left, top, x, step }) {
  const gap = step > 7 ? 1.5 : 0;
  const levels = Array.from({ length: HEAT_STEPS.length + 1 }, () => '');
  columns.forEach(({ verdict }, i) => verdict.fields.forEach(field => {
    const row = names.indexOf(field.name);
    const level = HEAT_STEPS.filter(limit => heatOf(field) >= limit).length;
    if (row >= 0) levels[level] += `M${(x(i) - (step / 2)).toFixed(2)},${top + (row * ROW_HEIGHT)}h${(step - gap).toFixed(2)}v${ROW_HEIGHT - 2}h${(gap - step).toFixed(2)}z`;
  }));
  return svg('g', {},
    levels.map((d, level) => svg('path', { class: `heat-${level}`, d })),
    names.map((name, row) => svg('text', { class: 'end name', x: left - 8, y: top + (row * ROW_HEIGHT) + 13 }, shortName(name, Math.floor((left - 8) / 6.6)), svg('title', {}, name))));
}

function timeLayer(columns, { left, right, bottom, x }) {
  const times = columns.map(({ verdict }) => verdict.window_end).filter(Boolean);
  const hours = (new Date(times.at(-1)) - new Date(times[0])) / 3.6e6;
  const [from, to] = hours > 240 ? [0, 10] : hours > 20 ? [5, 16] : hours > 1 ? [11, 16] : [11, 19];
  const label = verdict => verdict.window_end ? instant(verdict.window_end).slice(from, to) : verdict.last_row ? `row ${count(verdict.last_row)}` : '';
  const every = Math.ceil(120 / (x(1) - x(0)));
  return svg('g', {}, columns.map(({ verdict }, i) => i % every === 0 && x(i) < right - 50
    && svg('text', { class: x(i) < left + 30 ? null : 'middle', x: i === 0 ? left : x(i), y: bottom + 16 }, label(verdict))));
}

// A bar for each incident over the windows in which it was open, in the lane of its first field.
function lanes(verdicts) {
  const bars = new Map();
  verdicts.forEach((verdict, i) => verdict.incidents.forEach(incident => {
    const bar = bars.get(incident.id) ?? { from: i, to: i, lane: incident.fields[0] ?? 'the stream', incident };
    bars.set(incident.id, isOpen(incident) ? { ...bar, to: i, pages: bar.pages || incident.severity === 'page' } : bar);
  }));
  const ordered = [...bars.values()].sort((a, b) => Boolean(b.pages) - Boolean(a.pages));
  const names = [...new Set(ordered.map(bar => bar.lane))].slice(0, HEAT_ROWS);
  const width = cardWidth();
  const left = width < 600 ? 84 : 140;
  const step = (width - left) / Math.max(verdicts.length, 12);
  const frame = { left, right: width, bottom: names.length * ROW_HEIGHT, x: i => left + ((i + 0.5) * step) };

  // The list below holds the same links, so the keyboard skips these.
  const bar = ({ from, to, lane, pages, incident }) => names.includes(lane)
    && svg('a', { href: linkTo({ incident: incident.id }), tabindex: -1 }, svg('rect', {
      class: `bar ${pages ? 'broken' : 'noticed'}`, x: left + (from * step), y: (names.indexOf(lane) * ROW_HEIGHT) + 3,
      width: Math.max(3, (to - from + 1) * step), height: ROW_HEIGHT - 6, rx: 2,
    }, svg('title', {}, `${incident.id}: ${sentence(incident.summary)}`)));
  return names.length > 0 && svg('svg', { class: 'lanes', width, height: frame.bottom + 22, 'aria-hidden': 'true' },
    names.map((name, row) => svg('g', { transform: `translate(0 ${(row + 0.5) * ROW_HEIGHT})` },
      svg('line', { class: 'grid', x1: left, x2: width }),
      svg('text', { class: 'end name', x: left - 8, y: 4 }, shortName(name, Math.floor((left - 8) / 6.6))))),
    ordered.toReversed().map(bar),
    timeLayer(verdicts.map(verdict => ({ verdict })), frame));
}

// The score over a heat map of the fields, on one axis of time. A click or an arrow key chooses a window.
function timeline(verdicts, chosen, place) {
  const width = cardWidth();
  const left = width < 600 ? 84 : 140;
  const columns = columnsOf(verdicts, Math.floor((width - left) / LEAST_COLUMN_WIDTH));
  const allNames = heatRows(columns);
  const names = [...new Set([...allNames.slice(0, HEAT_ROWS), ...allNames.filter(name => name === place.field)])];
  const step = (width - left) / Math.max(columns.length, 12);
  const top = SCORE_BOTTOM + 16;
  const frame = { left, right: width, top, bottom: top + (names.length * ROW_HEIGHT), step, x: i => left + ((i + 0.5) * step) };
  const at = verdicts.findIndex(verdict => verdict.id === chosen?.id);

  const onclick = event => {
    const box = event.currentTarget.getBoundingClientRect();
    const verdict = columns[Math.floor((event.clientX - box.left - left) / step)]?.verdict ?? chosen;
    location.hash = linkTo({ ...place, verdict: verdict?.id, field: names[Math.floor((event.clientY - box.top - top) / ROW_HEIGHT)] });
  };
  const onkeydown = event => {
    const next = verdicts[{ ArrowLeft: at - 1, ArrowRight: at + 1, Home: 0, End: verdicts.length - 1 }[event.key]];
    if (!next || event.altKey) return;
    event.preventDefault();
    location.replace(linkTo({ ...place, verdict: next.id }));
  };
  const slider = { role: 'slider', tabindex: 0, 'aria-label': 'Window', 'aria-valuemin': 0, 'aria-valuemax': verdicts.length - 1, 'aria-valuenow': Math.max(0, at), 'aria-valuetext': chosen && windowName(chosen) };

  return card('Drift from the reference', legend(['pending', 'pending'], ['firing', 'firing'], ['heat', 'a field’s score, low to high']),
    svg('svg', { class: 'timeline', width, height: frame.bottom + 22, onclick, onkeydown, ...slider },
      scoreLayer(columns, frame), heatLayer(columns, names, frame), timeLayer(columns, frame),
      svg('g', {}, columns.map(({ verdict, last }, i) => svg('rect', {
        class: at >= 0 && chosen.id <= last && !(chosen.id <= columns[i - 1]?.last) ? 'column chosen' : 'column',
        x: frame.x(i) - (step / 2) - 0.5, y: 10, width: step, height: frame.bottom - 11, rx: 2,
      }, svg('title', {}, `${windowName(verdict)}\nscore ${number(verdict.score)}: ${sentence(verdict.summary)}`))))),
    html('p', { class: 'hint' }, 'A score above 1 is more change than the reference shows by itself. Choose a window with a click, or with ← and →.',
      allNames.length > names.length && ` Showing ${names.length} of ${allNames.length} fields.`));
}
