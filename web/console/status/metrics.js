/** Prometheus's text format, with the labels left unread. */
export function parseMetrics(text) {
  const samples = [...text.matchAll(/^(\w+)(?:\{.*\})? (\S+)$/gm)].map(([, name, value]) => ({
    name,
    value: Number(value),
  }));
  const all = (wanted) => samples.filter(({ name }) => name === wanted);
  return { all, total: (name) => all(name).reduce((sum, { value }) => sum + value, 0) };
}
