const HISTORY = 300;
const CLOSED = 10;
const RATE_PERIOD_MS = 15_000;

class ApiError extends Error {
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

// Paths are relative, so the page works under any prefix of a proxy. With a body, it is a POST.
async function call(path, { body, token = session.token } = {}) {
  if (/[^ -~]/.test(token ?? '')) throw new ApiError(401, 'no header can hold this token');
  const response = await fetch(`api/v1/${path}`, {
    method: body ? 'POST' : 'GET',
    body: body && JSON.stringify(body),
    headers: token ? { Authorization: `Bearer ${token}` } : {},
    cache: 'no-store',
    signal: AbortSignal.timeout(30_000),
  });
  if (response.ok) return response.json();
  const { error } = await response.json().catch(() => ({}));
  throw new ApiError(response.status, error ?? `the server answered ${response.status}`);
}

// Reads the daemon's API, and asks only for the verdicts that it has not seen.
class LiveData {
  isLive = true;
  #counts = new Map();
  #history = { verdicts: [] };
  #detail = {};
  #older = {};

  async load(place) {
    if (place.incident) return this.#incident(place.incident);
    if (place.monitor) return this.#monitor(place);
    if (place.list === 'answers') return { answers: await call('answers') };
    const [monitors, incidents] = await Promise.all([call('monitors'), place.list ? [] : call(`incidents?limit=${CLOSED}`)]);
    return { monitors: monitors.map(monitor => this.#withRate(monitor)), incidents };
  }

  // Drift is shown by its window's charts, which may be gone before the incident is.
  async #incident(id) {
    const detail = await call(`incidents/${encodeURIComponent(id)}`);
    const path = `monitors/${encodeURIComponent(detail.incident.monitor)}`;
    const charted = !detail.evidence && await this.#whole(path, detail.verdict.id).catch(() => null);
    return { detail, verdict: charted?.summary === detail.verdict.summary ? charted : detail.verdict };
  }

  async #monitor(place) {
    const name = encodeURIComponent(place.monitor);
    const path = `monitors/${name}`;
    const monitor = this.#withRate(await call(path));
    const [recent, incidents, answers] = await Promise.all(
      [this.#recent(path, monitor), call(`incidents?monitor=${name}&limit=${CLOSED}`), call(`answers?monitor=${name}`)]);
    const id = place.verdict ?? (recent.findLast(verdict => verdict.events > 0) ?? recent.at(-1))?.id;
    const verdicts = id < recent[0]?.id ? await this.#around(path, id) : recent;
    const verdict = verdicts.some(one => one.id === id) ? await this.#whole(path, id) : null;
    return { monitor, incidents, answers, verdicts, verdict };
  }

  async #recent(path, monitor) {
    const latest = monitor.verdict?.id ?? 0;
    let known = this.#history.path === path ? this.#history.verdicts : [];
    if (known.at(-1)?.id > latest || monitor.events < this.#history.events) {
      // The daemon has started again, and may have given the same ids to other windows.
      known = [];
      this.#detail = {};
    }
    const last = known.at(-1)?.id ?? 0;
    const fresh = last < latest ? await call(`${path}/verdicts?after=${last}&before=${latest + 1}`) : [];
    this.#history = { path, events: monitor.events, verdicts: [...known, ...fresh].slice(-HISTORY) };
    return this.#history.verdicts;
  }

  // The history around the link of an old alert.
  async #around(path, id) {
    const url = `${path}/verdicts?before=${(Math.floor(id / (HISTORY / 2)) + 1.5) * (HISTORY / 2)}`;
    if (this.#older.url !== url) this.#older = { url, verdicts: await call(url) };
    return this.#older.verdicts;
  }

  async #whole(path, id) {
    const url = `${path}/verdicts/${id}`;
    if (this.#detail.url !== url) this.#detail = { url, verdict: await call(url) };
    return this.#detail.verdict;
  }

  #withRate(monitor) {
    const now = performance.now();
    const earlier = (this.#counts.get(monitor.name) ?? []).filter(({ time, events }) => now - time < RATE_PERIOD_MS && events <= monitor.events);
    this.#counts.set(monitor.name, [...earlier, { time: now, events: monitor.events }]);
    const seconds = earlier.length > 0 ? (now - earlier[0].time) / 1000 : 0;
    return { ...monitor, rate: seconds > 0.5 ? (monitor.events - earlier[0].events) / seconds : null };
  }
}

// Reads what `compare --html` or `replay --html` wrote into the page.
class SavedData {
  isLive = false;

  constructor(report) {
    this.report = report;
  }

  async load(place) {
    const { verdicts, details } = this.report;
    if (!verdicts) return this.report;
    if (place.incident) {
      const detail = details.find(one => one.incident.id === place.incident);
      if (!detail) throw new ApiError(404, `this report holds no incident '${place.incident}'`);
      return { detail, verdict: detail.verdict };
    }
    const incidents = details.map(detail => detail.incident).toSorted((a, b) => isPage(b) - isPage(a));
    const usual = verdicts.find(verdict => verdict.state === 'firing' && verdict.drift) ?? verdicts.at(-1);
    return { ...this.report, incidents, verdict: place.verdict ? verdicts.find(verdict => verdict.id === place.verdict) : usual };
  }
}
