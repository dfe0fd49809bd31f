const badge = (state, label = state) => html('span', { class: `badge ${state}` }, label);

const card = (title, aside, ...content) =>
  html('section', { class: 'card' }, html('div', { class: 'card-head' }, html('h2', {}, title), aside), content);

const notice = (kind, title, ...advice) =>
  html('div', { class: `notice ${kind}`, role: kind === 'problem' ? 'alert' : null }, html('strong', {}, title), html('p', {}, advice));

const figures = (...pairs) => html('dl', { class: 'figures' }, pairs.filter(Boolean).map(([name, value]) =>
  html('div', {}, html('dt', {}, name), html('dd', {}, value))));

const legend = (...entries) => html('ul', { class: 'legend' }, entries.map(([kind, label]) => html('li', { class: kind }, label)));

const notes = lines => lines?.length > 0 && html('ul', { class: 'notes' }, lines.map(line => html('li', {}, sentence(line))));

const table = (label, titles, lines) => html('div', { class: 'scrolls', tabindex: 0, role: 'region', 'aria-label': label }, html('table', {},
  html('thead', {}, html('tr', {}, titles.map(title => html('th', { scope: 'col' }, title)))),
  html('tbody', {}, lines.map(cells => html('tr', {}, cells.map(cell => html('td', {}, cell)))))));

const heading = (title, facts, ...controls) => html('div', { class: 'title' },
  html('div', {}, html('h1', { tabindex: -1 }, title), html('p', { class: 'muted' }, facts)), controls);

// Long lists are cut, so that drawing them every second costs the same for any number of monitors.
const MOST_ROWS = 50;
const listing = { sought: '', whole: false };

function relist(change) {
  Object.assign(listing, change);
  draw();
}

const isSought = (...texts) => texts.some(text => text?.toLowerCase().includes(listing.sought));

const searchBox = () => html('input', {
  type: 'search', placeholder: 'Filter', 'aria-label': 'Filter', oninput: event => relist({ sought: event.target.value.trim().toLowerCase() }),
});

const cut = items => listing.whole ? items : items.slice(0, MOST_ROWS);

const showAll = items => cut(items).length < items.length
  && html('button', { class: 'more', onclick: () => relist({ whole: true }) }, `Show all ${count(items.length)}`);

const rows = (items, row) => [html('ul', { class: 'rows' }, cut(items).map(row)), showAll(items)];

const stateOf = monitor => monitor.problem ? 'problem' : monitor.role === 'worker' ? 'worker'
  : monitor.catching_up != null && monitor.state !== 'firing' ? 'behind' : monitor.state;

const catchingUp = monitor => monitor.catching_up != null && `catching up, ${Math.floor(100 * monitor.catching_up)}% read`;

const stateBadge = monitor => badge(stateOf(monitor));

const learningBar = monitor => html('progress', { max: 1, value: monitor.learnt, 'aria-label': 'Share of the reference learnt' });

const rate = monitor => monitor.rate == null ? NONE : `${monitor.rate < 100 ? number(monitor.rate, 2) : count(monitor.rate)}/s`;

// The width inside a card, for the charts that are drawn to the pixel.
function cardWidth() {
  const padding = parseFloat(getComputedStyle(document.documentElement).getPropertyValue('--pad'));
  return Math.max(240, document.querySelector('main').clientWidth - (2 * padding) - 2);
}

const TWO_COLUMNS = 860;
const halfWidth = () => cardWidth() > TWO_COLUMNS ? (cardWidth() / 2) - 30 : cardWidth();

const linear = (from, to, start, end) => value => start + ((value - from) / (to - from || 1) * (end - start));

// Scores span orders of magnitude, so their axis is logarithmic. The threshold, 1, is always on it.
function scoreAxis(scores, bottom, top) {
  const least = 0.1;
  const most = 1.3 * scores.reduce((high, score) => Math.max(high, score ?? 0), 2);
  const place = linear(Math.log(least), Math.log(most), bottom, top);
  return { most, y: score => place(Math.log(Math.max(least, score))) };
}

// A line that breaks where a value is missing. Its round caps show a lone value as a dot.
const linePath = (values, x, y) => values
  .map((value, i) => value == null ? '' : `${values[i - 1] == null ? 'M' : 'L'}${x(i).toFixed(1)},${y(value).toFixed(1)}h0`).join('');
