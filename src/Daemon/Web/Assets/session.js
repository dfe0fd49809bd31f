const TOKEN_KEY = 'driftd-token';
const NEEDS_TOKEN = 'This needs the daemon’s token (auth.token or DRIFTD_TOKEN).';
const WRONG_TOKEN = 'That token is wrong.';

// Storage may be denied, as in a sandboxed report.
function stored(use) {
  try {
    return use();
  } catch {
    return null;
  }
}

// The token goes in a header, never in a cookie or an address, so no other site can make the browser send it.
const session = {
  token: stored(() => sessionStorage.getItem(TOKEN_KEY) ?? localStorage.getItem(TOKEN_KEY)),

  signIn(token, stays) {
    this.signOut();
    this.token = token;
    stored(() => (stays ? localStorage : sessionStorage).setItem(TOKEN_KEY, token));
  },

  signOut() {
    this.token = null;
    stored(() => [sessionStorage, localStorage].forEach(storage => storage.removeItem(TOKEN_KEY)));
  },
};

function signInView() {
  function onsubmit(event) {
    event.preventDefault();
    const { token, stays } = event.target.elements;
    session.signIn(token.value.trim(), stays.checked);
    refresh();
  }
  return html('form', { class: 'card sign-in', onsubmit },
    html('h1', { tabindex: -1 }, 'Sign in'),
    html('p', { class: 'muted' }, NEEDS_TOKEN),
    html('label', {}, 'Token', html('input', { name: 'token', type: 'password', required: true, autocomplete: 'current-password' })),
    html('label', { class: 'choice' }, html('input', { name: 'stays', type: 'checkbox' }), 'Stay signed in on this device'),
    html('p', { class: 'error', role: 'alert' }, session.token && WRONG_TOKEN),
    html('button', { class: 'primary' }, 'Sign in'));
}
