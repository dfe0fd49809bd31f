// Asks for one answer and posts it. The token is asked for only if the daemon wants one.
function ask({ title, effect, action, path, controls = [], body = () => ({}), takesComment = true }) {
  const comment = html('input', { maxlength: 1000, autocomplete: 'off' });
  const token = html('input', { type: 'password', autocomplete: 'off' });
  const tokenRow = html('label', { hidden: true }, 'Token', token);
  const problem = html('p', { class: 'error', role: 'alert' });
  const confirm = html('button', { class: 'primary' }, action);

  async function onsubmit(event) {
    event.preventDefault();
    confirm.disabled = true;
    try {
      await call(path, { body: { ...body(), comment: comment.value }, token: token.value.trim() || session.token });
      session.token = token.value.trim() || session.token;
      dialog.close();
      refresh();
    } catch (error) {
      problem.textContent = error.status !== 401 ? `Not done: ${error.message}.` : token.value ? WRONG_TOKEN : NEEDS_TOKEN;
      tokenRow.hidden &&= error.status !== 401;
      token.select();
    } finally {
      confirm.disabled = false;
    }
  }

  const cancel = html('button', { type: 'button', onclick: () => dialog.close() }, 'Cancel');
  const dialog = html('dialog', { 'aria-labelledby': 'question', onclose: () => dialog.remove() },
    html('form', { onsubmit },
      html('h2', { id: 'question' }, title), html('p', {}, effect), controls,
      takesComment && html('label', {}, 'Comment (optional)', comment),
      problem, tokenRow, html('div', { class: 'actions' }, cancel, confirm)));
  document.body.append(dialog);
  dialog.showModal();
}

// An answer that ends an incident, or its part in some of its fields.
function askToEnd(incident, route, words) {
  const boxes = incident.fields.map(() => html('input', { type: 'checkbox', checked: true }));
  function body() {
    const fields = incident.fields.filter((_, i) => boxes[i].checked);
    if (fields.length === 0 && boxes.length > 0) throw new Error('choose at least one field');
    return { fields: fields.length === boxes.length ? [] : fields };
  }
  const controls = boxes.length > 1 && html('fieldset', {}, html('legend', {}, 'For these fields'),
    incident.fields.map((field, i) => html('label', { class: 'choice' }, boxes[i], field)));
  ask({ ...words, path: `incidents/${encodeURIComponent(incident.id)}/${route}`, controls, body });
}

const askIfNoFault = incident => askToEnd(incident, 'no-fault', {
  title: 'Was this no fault?',
  effect: 'The same kind of change in the same field, up to twice as large, will page nobody. Anything else still does.',
  action: 'It was no fault',
});

const askIfNormal = incident => askToEnd(incident, 'accept', {
  title: 'Is this the new normal?',
  effect: 'The incident closes, and its fields are watched at their new level. Other fields keep their history.',
  action: 'It is the new normal',
});

// Each choice is a list of fields; an empty one is the whole monitor.
function askToMute(monitor, choices) {
  const what = html('select', {}, choices.map(fields => html('option', {}, fields.join(', ') || `all of ${monitor}`)));
  const until = html('input', { value: '4h', required: true, autocomplete: 'off', autocapitalize: 'off' });
  ask({
    title: 'Mute for a while?',
    effect: 'Incidents are still recorded, but reach no sink. What is still broken when the mute ends pages then.',
    action: 'Mute it',
    path: `monitors/${encodeURIComponent(monitor)}/mute`,
    controls: [html('label', {}, 'What', what), html('label', {}, 'For (4h, 2d), or until (2030-01-31T08:00, in UTC)', until)],
    body: () => ({ fields: choices[what.selectedIndex], until: until.value.trim() }),
  });
}

const askToRelearn = monitor => ask({
  title: `Let ${monitor} learn anew?`,
  effect: 'Its incidents close, and it forgets what is normal. It finds nothing until it has learnt again. This cannot be undone.',
  action: 'Learn anew',
  path: `monitors/${encodeURIComponent(monitor)}/relearn`,
});

const askToAccept = monitor => ask({
  title: 'Accept the present as normal?',
  effect: `The latest windows of ${monitor} replace its reference, and all its incidents close. This cannot be undone.`,
  action: 'Accept',
  path: `monitors/${encodeURIComponent(monitor)}/reference/accept`,
  takesComment: false,
});

const askToUndo = answer => ask({
  title: 'Undo this answer?',
  effect: `${answerText(answer)}. Without it, what is still broken pages again.`,
  action: 'Undo it',
  path: `answers/${encodeURIComponent(answer.id)}/undo`,
  takesComment: false,
});

function answerText({ kind, fields, monitor, incident, until }) {
  const part = fields.length > 0 ? `${fields.join(', ')} in ${incident}` : incident;
  if (kind === 'mute') return `${fields.join(', ') || 'All'} of ${monitor} is muted until ${instant(until)} UTC`;
  return { accept: `${part} is the new normal`, no_fault: `${part} was no fault`, relearn: `${monitor} learnt anew` }[kind];
}

function answerRow(answer) {
  const isOver = answer.until && new Date(answer.until) <= new Date();
  const ending = answer.undone ? `undone ${instant(answer.undone)} UTC` : isOver && 'over';
  const undo = { 'aria-label': `Undo ${answer.id}`, onclick: () => askToUndo(answer) };
  return html('li', { class: 'answer' },
    html('div', {},
      html('p', {}, html('a', { href: linkTo(answer.incident ? answer : { monitor: answer.monitor }) }, answerText(answer))),
      answer.comment && html('p', {}, `“${answer.comment}”`),
      html('p', { class: 'hint' }, dotted(answer.id, `${instant(answer.given)} UTC`, ending))),
    !ending && answer.kind !== 'relearn' && html('button', undo, 'Undo'));
}

const answersCard = answers => answers?.length > 0 && card('Answers', null, rows(answers, answerRow));

function answersView({ answers }) {
  const matching = answers.filter(answer => isSought(answer.id, answer.comment, ...answer.fields));
  return [
    heading('Answers', 'What people have told driftd, newest first.', searchBox()),
    answersCard(matching) || notice('', 'No answers', 'Open an incident to call it no fault or the new normal, or to mute it.'),
  ];
}
