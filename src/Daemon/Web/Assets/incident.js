// One incident: what broke, since when, where, and which events to look at.
const EVENT_FIELDS = 40;

const shellWord = word => /^[\w.,:-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;

const kcat = (topic, { partition, offset }) =>
  `kcat -C -b ${shellWord(topic.brokers)} -t ${shellWord(topic.name)} -p ${partition} -o ${offset} -c 1`;

// A page served over plain HTTP has no clipboard, so the command is selected as well.
function command(text) {
  function onclick(event) {
    getSelection().selectAllChildren(event.currentTarget.previousSibling);
    navigator.clipboard?.writeText(text).catch(() => {});
  }
  return html('li', { class: 'command' }, html('code', {}, text), html('button', { onclick, 'aria-label': `Copy ${text}` }, 'Copy'));
}

function eventsCard(title, events, names, marked, topic) {
  const place = event => event.offset == null
    ? `Row ${event.row.toLocaleString('en')}`
    : [`Partition ${event.partition}`, html('br'), `offset ${event.offset}`];
  function cell(name, { values }) {
    const value = Object.hasOwn(values, name) ? values[name] : null;
    return html(marked.includes(name) ? 'mark' : 'span', { class: value == null ? 'absent' : value.length > 16 ? 'long' : null }, value === '' ? '""' : value ?? 'missing');
  }
  const fetchable = topic ? events.filter(event => event.offset != null) : [];
  return events.length > 0 && card(title, null,
    table(title, ['Field', ...events.map(place)], names.map(name => [name, ...events.map(event => cell(name, event))])),
    fetchable.length > 0 && html('ul', { class: 'commands' }, fetchable.map(event => command(kcat(topic, event)))));
}

function eventsCards({ incident, evidence: { offending, normal }, topic }) {
  const present = [...offending, ...normal].flatMap(event => Object.keys(event.values));
  const names = [...new Set([...incident.fields, ...Object.keys(incident.segment ?? {}), ...present])].slice(0, EVENT_FIELDS);
  return present.length > 0 && html('div', { class: 'pair' },
    eventsCard('Offending events', offending, names, incident.fields, topic),
    eventsCard('Normal events', normal, names, [], topic));
}

function answerButtons(incident) {
  const { fields, monitor } = incident;
  const choices = [...fields.length > 1 ? [fields] : [], ...fields.map(field => [field]), []];
  return html('div', { class: 'buttons', role: 'group', 'aria-label': 'Answers' },
    html('button', { onclick: () => askIfNoFault(incident) }, 'No fault'),
    isOpen(incident) && html('button', { onclick: () => askIfNormal(incident) }, 'New normal'),
    html('button', { onclick: () => askToMute(monitor, choices) }, 'Mute'));
}

function outlook(incident) {
  if (incident.outcome === 'recovered') return 'It is over: the data is as it was before.';
  if (incident.outcome === 'settled') return 'It did not recover. It has lasted so long that the new level is what is watched now.';
  if (incident.outcome === 'accepted') return 'It did not recover by itself: it was closed by an answer, or by a change of settings.';
  if (incident.muted_by) return `It reaches no sink, because of answer ${incident.muted_by}.`;
  return isPage(incident) ? 'If it is a fault, fix the cause: it closes by itself once the data is well again.' : 'It pages nobody.';
}

function incidentView({ detail, verdict }, place, isLive) {
  const { incident, evidence: proof } = detail;
  const home = html('a', { href: linkTo({ monitor: isLive ? incident.monitor : null }) }, incident.monitor);
  const time = (name, value) => value && [name, `${instant(value)} UTC`];
  return [
    html('section', { class: `card lead ${isOpen(incident) && isPage(incident) ? 'firing' : 'closed'}` },
      html('div', { class: 'card-head' },
        html('p', { class: 'monitor-head' }, incidentBadge(incident), html('span', { class: 'muted' }, `${incident.id} in `, home)),
        isLive && answerButtons(incident)),
      html('h1', { tabindex: -1 }, sentence(incident.summary)),
      figures(
        beginning(incident) && ['Began', beginning(incident)],
        time('Opened', incident.opened),
        time('Closed', incident.closed),
        [incident.fields.length > 1 ? 'Fields' : 'Field', incident.fields.join(', ') || 'the stream as a whole'],
        segmentText(incident) && ['Only where', segmentText(incident)]),
      isLive && html('p', { class: 'hint' }, outlook(incident))),
    answersCard(detail.answers),
    proof
      ? [html('div', { class: 'pair' }, signCard(proof), snapshotsCard(proof, incident.fields[0])), eventsCards(detail)]
      : verdict.fields.length > 0 && evidence(verdict, place, windowName(verdict)),
  ];
}
