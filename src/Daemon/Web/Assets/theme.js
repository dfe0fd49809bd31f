// The theme follows the system until the reader chooses.
document.documentElement.dataset.theme = stored(() => localStorage.getItem('driftd-theme')) ?? '';
document.querySelector('#theme').onclick = () => {
  const { dataset } = document.documentElement;
  const isDark = dataset.theme ? dataset.theme === 'dark' : matchMedia('(prefers-color-scheme: dark)').matches;
  dataset.theme = isDark ? 'light' : 'dark';
  stored(() => localStorage.setItem('driftd-theme', dataset.theme));
};
