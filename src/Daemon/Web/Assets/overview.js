const URGENCY = ['problem', 'firing', 'pending', 'behind', 'ok', 'learning', 'worker'];

function sparkline(scores) {
  if (scores.length === 0) return html('div');
  const x = linear(0, Math.max(1, scores.length - 1), 2, 198);
  const { y } = scoreAxis(scores, 38, 2);
  return svg('svg', { class: 'sparkline', viewBox: '0 0 200 40', preserveAspectRatio: 'none', role: 'img', 'aria-label': 'Recent drift scores' },
    svg('line', { class: 'threshold', x1: 0, x2: 200, y1: y(1), y2: y(1) }),
    svg('path', { class: 'score', d: linePath(scores, x, y) }));
}

function statusLine(monitor) {
  if (monitor.problem) return monitor.problem;
  if (monitor.role === 'worker') return 'summarises events for the evaluator';
  if (stateOf(monitor) === 'behind') return catchingUp(monitor);
  if (monitor.state !== 'learning') return sentence(monitor.summary) || 'waiting for the first window';
  return monitor.events === 0 ? 'waiting for the first event' : `learning what is normal: ${percent(monitor.learnt)}`;
}

const monitorRow = monitor => html('li', {}, html('a', { class: 'monitor', href: linkTo({ monitor: monitor.name }) },
  html('div', {},
    html('div', { class: 'monitor-head' }, html('h3', {}, monitor.name), stateBadge(monitor)),
    html('p', { class: 'muted' }, statusLine(monitor))),
  stateOf(monitor) === 'learning' ? learningBar(monitor) : sparkline(monitor.scores),
  figures(['Drift', number(monitor.score, 2)], ['Rate', rate(monitor)], ['Lag', count(monitor.lag)])));

const byUrgency = monitors =>
  monitors.toSorted((a, b) => URGENCY.indexOf(stateOf(a)) - URGENCY.indexOf(stateOf(b)) || b.notices - a.notices);

const noMonitor = () => notice('', 'No monitor is running', 'The daemon is starting or stopping. If this stays, read its log.');

function monitorsView({ monitors }) {
  const ordered = byUrgency(monitors);
  const tally = [...Map.groupBy(ordered, stateOf)].map(([state, group]) => `${group.length} ${state === 'problem' ? 'with a problem' : state}`);
  const matching = ordered.filter(monitor => isSought(monitor.name));
  return [
    heading('Monitors', dotted(...tally), searchBox()),
    monitors.length === 0 && noMonitor(),
    matching.length > 0 && html('section', { class: 'card' }, rows(matching, monitorRow)),
  ];
}
