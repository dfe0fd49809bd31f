const NONE = '–';

function number(value, digits = 3) {
  if (value == null) return NONE;
  const size = Math.abs(value);
  if (size !== 0 && (size < 1e-4 || size >= 1e12)) return value.toExponential(Math.min(digits - 1, 1));
  return value.toLocaleString('en', size >= 10 ** digits ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: digits });
}

const count = value => value == null ? NONE : value.toLocaleString('en', value < 1e6 ? { maximumFractionDigits: 0 } : { notation: 'compact', maximumSignificantDigits: 3 });
const percent = share => `${number(100 * share, 2)}%`;
const pValue = p => p != null && p < 1e-12 ? '< 1e-12' : number(p, 2);
const sentence = text => (text ?? '').replaceAll(' -> ', ' → ');
const fullSentence = text => `${text[0].toUpperCase()}${text.slice(1)}${/[.?]$/.test(text) ? '' : '.'} `;
const shorten = (text, most) => text.length > most ? `${text.slice(0, most - 1)}…` : text;

const dotted = (...parts) => parts.filter(Boolean).join(' · ');
const counted = (many, thing) => `${count(many)} ${thing}${many === 1 ? '' : 's'}`;

function duration(milliseconds) {
  const [size, unit] = [[864e5, 'day'], [36e5, 'hour'], [6e4, 'minute']].find(([one]) => milliseconds >= 2 * one) ?? [1e3, 'second'];
  return counted(Math.round(milliseconds / size), unit);
}

// Nested fields share their beginnings, so a long name keeps its end.
const shortName = (name, most) => name.length > most ? `…${name.slice(1 - most)}` : name;

// Times are in UTC, like those in alerts and logs.
const instant = time => new Date(time).toISOString().slice(0, 19).replace('T', ' ');

function period(start, end) {
  const [from, to] = [instant(start), instant(end)];
  return `${from} to ${from.slice(0, 10) === to.slice(0, 10) ? to.slice(11) : to} UTC`;
}

function windowName(verdict) {
  if (verdict.window_start) return period(verdict.window_start, verdict.window_end);
  return verdict.first_row ? `rows ${verdict.first_row.toLocaleString('en')} to ${verdict.last_row.toLocaleString('en')}` : `verdict ${verdict.id}`;
}
