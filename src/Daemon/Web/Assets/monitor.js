function monitorHeader(monitor, isLive) {
  const facts = [monitor.source, `windows of ${monitor.window}`, `${count(monitor.events)} events read`,
    monitor.rejected > 0 && `${count(monitor.rejected)} skipped`, monitor.rate != null && rate(monitor), monitor.lag != null && `lag ${count(monitor.lag)}`,
    catchingUp(monitor)];
  const choices = [[], ...fieldsOf(monitor).map(field => [field.path])];
  return html('div', { class: 'title' },
    html('div', {},
      html('div', { class: 'monitor-head' }, html('h1', { tabindex: -1 }, monitor.name), isLive && stateBadge(monitor)),
      html('p', { class: 'muted' }, dotted(...facts))),
    isLive && monitor.role !== 'worker' && html('div', { class: 'buttons' },
      html('button', { onclick: () => askToMute(monitor.name, choices) }, 'Mute'),
      monitor.reference && html('button', { onclick: () => askToRelearn(monitor.name) }, 'Relearn'),
      monitor.reference && monitor.verdict && html('button', { onclick: () => askToAccept(monitor.name) }, 'Accept as normal')));
}

// Every field, whether the search for breaks or the tests for drift know it.
function fieldsOf({ fields, schema }) {
  const planned = new Map(schema?.map(field => [field.name, field]));
  const profiled = new Set(fields?.map(field => field.path));
  const only = [...planned.values()].filter(field => !profiled.has(field.name)).map(({ name, kind }) => ({ path: name, kind }));
  return [...fields ?? [], ...only].map(field => ({ ...field, plan: planned.get(field.path) }));
}

function fieldUse({ sign, note, plan }) {
  const leftOut = plan && !plan.watched && `${sign ? 'left out of drift' : 'left out'}: ${plan.reason}`;
  const caveats = [note, leftOut, plan?.redacted && 'values redacted'].filter(Boolean);
  return caveats.length > 0 ? html('span', { class: 'muted' }, caveats.join('; ')) : 'watched';
}

function fieldListCard(monitor) {
  const all = fieldsOf(monitor);
  const matching = all.filter(field => isSought(field.path));
  const history = ({ history: values, sign, path }) => values?.length > 0
    && html('div', { class: 'history' }, trendLine(values, `${sign} of ${path}`),
      html('span', { class: 'hint' }, `${sign}: ${(sign.startsWith('share') ? percent : number)(values.at(-1))}`));
  return all.length > 0 && card('Fields', all.length > 12 && searchBox(),
    table('Fields', ['Field', 'Kind', 'History', 'Use'], cut(matching).map(field => [field.path, field.kind, history(field), fieldUse(field)])),
    showAll(matching));
}

function waitingCard(monitor) {
  if (monitor.role === 'worker') return notice('', 'This process is a worker', 'It summarises its share of the topic. The verdicts are on the evaluator’s page.');
  if (monitor.state !== 'learning') return notice('', 'The reference is ready', `The first verdict comes when a window of ${monitor.window} is full.`);
  if (monitor.events > 0) {
    return card('Learning what is normal', percent(monitor.learnt), learningBar(monitor),
      html('p', { class: 'hint' }, 'Drift is measured once the reference is complete. To start sooner, shorten reference.learn or give reference.file.'));
  }
  if (monitor.rejected > 0) return notice('problem', 'No event could be read', 'The daemon’s log says why each was skipped.');
  return notice('', 'No events yet', monitor.source === 'http'
    ? ['Post JSON, one event a line, to ', html('code', {}, new URL(`api/v1/monitors/${monitor.name}/events`, location).href)]
    : `Check that ${monitor.source} has events, and look for warnings in the daemon’s log.`);
}

function stepper(verdicts, verdict, place, isLive) {
  const at = verdicts.findIndex(other => other.id === verdict.id);
  const step = (label, to) => html('a', { class: 'button', href: to && linkTo({ ...place, verdict: to.id }), 'aria-disabled': !to && 'true' }, label);
  return html('nav', { class: 'stepper', 'aria-label': 'Windows' }, step('Earlier', verdicts[at - 1]), step('Later', verdicts[at + 1]),
    isLive && html('a', { class: 'button', href: linkTo({ ...place, verdict: place.verdict ? null : verdict.id }) }, place.verdict ? 'Follow live' : 'Hold this window'));
}

function verdictCard(verdict, navigation) {
  const began = verdict.began && (verdict.began.time ? `${instant(verdict.began.time)} UTC` : verdict.began.row && `row ${count(verdict.began.row)}`);
  return card([badge(verdict.state), windowName(verdict)], navigation,
    html('p', { class: 'explanation' }, sentence(verdict.summary)),
    verdict.events > 0 && figures(['Score', number(verdict.score)], ['p-value', pValue(verdict.p_value)], ['Events', count(verdict.events)], began && ['Began near', began],
      ...verdict.detectors.filter(detector => verdict.detectors.length > 1 && detector.score != null).map(detector => [`${detector.name} score`, number(detector.score)])),
    notes(verdict.detectors.flatMap(detector => detector.notes.map(note => `${detector.name}: ${note}`))),
    verdict.segments.length > 0 && table('Segments', ['Segment', 'Events', 'Score', 'What changed'],
      verdict.segments.map(segment => [segment.name, count(segment.events), number(segment.score), sentence(segment.summary)])));
}

const referenceCard = ({ reference, detectors }) => reference && card('Reference', null,
  figures(['Events', count(reference.events)], ['Windows', count(reference.windows)], reference.start && ['Covers', period(reference.start, reference.end)], ['Detectors', detectors.join(', ')]),
  notes(reference.notes));

function monitorView({ monitor, incidents, answers, verdicts, verdict, note }, place, isLive) {
  const here = { ...place, monitor: monitor.name };
  const lost = place.verdict && !verdict && notice('', `Verdict ${place.verdict} is not kept`,
    'It is older than the retention, or the monitor has learnt anew. ',
    html('a', { href: linkTo({ monitor: monitor.name }) }, 'See the latest window.'));
  const isJudged = verdicts.some(one => one.state !== 'learning' && one.detectors.length > 0);
  return [
    monitorHeader(monitor, isLive),
    note && html('p', { class: 'muted' }, note),
    monitor.problem && notice('problem', 'This monitor has a problem', fullSentence(monitor.problem),
      'Fix the cause, or change the config and reload; the monitor tries again by itself.'),
    lost,
    !monitor.problem && isLive && (verdicts.length === 0 || monitor.learnt < 1) && waitingCard(monitor),
    incidents.length > 0 ? card('Incidents', legend(['broken', 'page'], ['noticed', 'notice']), lanes(verdicts), rows(incidents, incidentRow))
      : !isLive && notice('ok', 'No incidents', 'Nothing in these events would have paged, or been noticed.'),
    answersCard(answers),
    fieldListCard(monitor),
    isJudged && timeline(verdicts, verdict, here),
    isJudged && verdict && [
      verdictCard(verdict, stepper(verdicts, verdict, here, isLive)),
      evidence(verdict, { ...here, verdict: verdict.id }, 'window'),
    ],
    referenceCard(monitor),
  ];
}
