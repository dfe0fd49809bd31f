const POLL_MS = 1000;
const POLL_MS_A_MONITOR = 8;

const report = JSON.parse(document.querySelector('#report').textContent);
const data = report ? new SavedData(report) : new LiveData();
let shown = null;
let turn = 0;
let timer;

function viewOf({ model, place, refusal }) {
  if (refusal?.status === 401) return signInView();
  if (refusal) {
    return notice('problem', 'This cannot be shown', fullSentence(refusal.message), html('a', { href: '#/' }, 'See all incidents.'));
  }
  if (model.comparison) return comparisonView(model, place);
  if (model.detail) return incidentView(model, place, data.isLive);
  if (model.monitor) return monitorView(model, place, data.isLive);
  return ({ monitors: monitorsView, answers: answersView }[place.list] ?? homeView)(model);
}

function draw() {
  if (!shown) return;
  const { model, place } = shown;
  const section = `#/${place.monitor ? 'monitors' : place.list ?? ''}`;
  patch(document.querySelector('main'), html('main', {}, viewOf(shown)));
  document.querySelector('header nav').hidden = !data.isLive;
  document.querySelectorAll('header nav a').forEach(link => link.ariaCurrent = link.hash === section ? 'page' : null);
  document.querySelector('#sign-out').hidden = !data.isLive || !session.token;
  document.title = `${model?.title ?? place.incident ?? model?.monitor?.name ?? place.list ?? 'incidents'} · driftd`;
}

async function refresh() {
  clearTimeout(timer);
  const [mine, place, before] = [++turn, currentPlace(), shown];
  const outcome = await data.load(place).then(model => ({ model, place }), error => error.status < 500 ? { refusal: error, place } : null);
  if (mine !== turn) return;

  // While the daemon is away, the last view stays under a warning.
  document.querySelector('#offline').hidden = outcome !== null;
  shown = outcome ?? shown;
  if (data.isLive && !document.hidden && outcome?.refusal?.status !== 401) {
    timer = setTimeout(refresh, POLL_MS + (POLL_MS_A_MONITOR * (outcome?.model?.monitors?.length ?? 0)));
  }

  const hasMoved = before && outcome && (!isSameView(place, before.place) || !before.refusal !== !outcome.refusal);
  if (hasMoved) {
    Object.assign(listing, { sought: '', whole: false });
    document.querySelector('main').replaceChildren();
  }
  draw();
  if (hasMoved) {
    scrollTo(0, 0);
    document.querySelector('h1')?.focus({ preventScroll: true });
  }
  if (place.field !== before?.place.field) document.querySelector('.tile.open')?.scrollIntoView({ block: 'nearest' });
}

document.querySelector('#sign-out').onclick = () => {
  session.signOut();
  refresh();
};
addEventListener('hashchange', refresh);
document.addEventListener('visibilitychange', refresh);
new ResizeObserver(draw).observe(document.querySelector('header'));
refresh();
