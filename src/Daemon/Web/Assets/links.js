// The address holds all that is selected, so any view can be shared: #/incidents/ID, #/monitors/NAME/verdicts/ID,
// either with /fields/FIELD, and the lists #/monitors and #/answers.
function linkTo({ incident, monitor, verdict, field }) {
  const parts = [...incident ? [['incidents', incident]] : [['monitors', monitor], ['verdicts', verdict]], ['fields', field]];
  return `#/${parts.filter(([, value]) => value != null)
    .map(([kind, value]) => `${kind}/${encodeURIComponent(String(value).toWellFormed())}`).join('/')}`;
}

function currentPlace() {
  const [, list] = location.hash.match(/^#\/(monitors|answers)\/?$/) ?? [];
  const pattern = /^#(?:\/incidents\/([^/]+))?(?:\/monitors\/([^/]+))?(?:\/verdicts\/(\d+))?(?:\/fields\/([^/]*))?/;
  try {
    const [, incident, monitor, verdict, field] = (location.hash.match(pattern) ?? []).map(part => part && decodeURIComponent(part));
    return { list, incident, monitor, verdict: verdict && Number(verdict), field };
  } catch {
    return {};
  }
}

const isSameView = (a, b) => a.list === b.list && a.incident === b.incident && a.monitor === b.monitor;
