// Incidents in lists.
const isOpen = incident => incident.status === 'open';
const isPage = incident => isOpen(incident) ? incident.severity === 'page' : incident.paged;

function incidentBadge(incident) {
  if (!isOpen(incident)) return badge(incident.outcome === 'recovered' ? 'ok' : 'closed', incident.outcome);
  return incident.muted_by ? badge('closed', 'muted') : badge(isPage(incident) ? 'firing' : 'pending', incident.severity);
}

const beginning = ({ began, began_row: row }) => began ? `${instant(began)} UTC` : row && `row ${row.toLocaleString('en')}`;
const lasted = ({ began, closed }) => began && closed && duration(new Date(closed) - new Date(began));
const segmentText = ({ segment }) => Object.entries(segment ?? {}).map(([field, value]) => `${field} is ${value}`).join(', ');

const incidentRow = incident => html('li', {}, html('a', { class: 'incident', href: linkTo({ incident: incident.id }) },
  incidentBadge(incident),
  html('div', {},
    html('p', { class: 'what' }, sentence(incident.summary)),
    html('p', { class: 'hint' }, dotted(
      incident.id,
      isOpen(incident) ? incident.kind : isPage(incident) ? 'paged' : 'was a notice',
      beginning(incident) && `began ${beginning(incident)}`,
      lasted(incident) && `lasted ${lasted(incident)}`))),
  trendLine(incident.trend, 'The broken measure in the latest windows')));

const incidentsCard = (title, incidents, aside) =>
  incidents?.length > 0 && card(title, aside && html('span', { class: 'hint' }, aside), rows(incidents, incidentRow));

// "Nothing is broken" is said only of monitors that can see.
function calmNotice(monitors) {
  const watching = monitors.filter(monitor => ['ok', 'pending'].includes(stateOf(monitor))).length;
  if (watching === monitors.length) return notice('ok', 'No page is open', 'Nothing is broken in the streams that are watched.');
  return notice('', 'No page is open', `${watching} of ${counted(monitors.length, 'monitor')} can tell; see the others below.`);
}

function homeView({ incidents, monitors }) {
  const allPages = incidents.filter(one => isOpen(one) && isPage(one));
  const matching = incidents.filter(one => isSought(one.id, one.summary, ...one.fields));
  const failing = monitors.filter(monitor => monitor.problem);
  const notices = incidents.filter(isOpen).length - allPages.length;
  const sought = byUrgency(monitors.filter(monitor => isSought(monitor.name)));
  return [
    heading('Incidents', dotted(counted(allPages.length, 'page'), counted(notices, 'notice'), counted(monitors.length, 'monitor')), searchBox()),
    monitors.length === 0 ? noMonitor() : allPages.length === 0 && failing.length === 0 && calmNotice(monitors),
    failing.length > 0 && notice('problem', `${counted(failing.length, 'monitor')} cannot be relied on`,
      `${failing[0].name}: ${failing[0].problem}. `, html('a', { href: '#/monitors' }, 'See the monitors.')),
    incidentsCard('Pages', matching.filter(one => isOpen(one) && isPage(one)), 'Something broke'),
    incidentsCard('Notices', matching.filter(one => isOpen(one) && !isPage(one)), 'Worth a look by day'),
    incidentsCard('Closed lately', matching.filter(one => !isOpen(one))),
    sought.length > 0 && card('Monitors', html('a', { href: '#/monitors' }, `All ${monitors.length}`), rows(sought.slice(0, 8), monitorRow)),
  ];
}
