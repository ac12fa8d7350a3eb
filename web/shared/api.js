// Requests to the server. Whatever goes wrong, short of an abort, is thrown as a Problem.

/** An RFC 9457 problem. `status` is 0 if the server could not be reached. */
export class Problem extends Error {
  constructor({ status = 0, type = "", title = "", detail = "", line, column }) {
    super(detail || title);
    Object.assign(this, { status, title, line, column });
    this.kind = type.replace("urn:stip:problem:", "");
  }

  /** Whether the same request may work later. */
  get isPassing() {
    return [0, 408, 429, 502, 503, 504].includes(this.status);
  }

  static unreachable() {
    return new Problem({ title: "No connection", detail: "The server cannot be reached." });
  }

  /** A proxy's error page is no problem document. */
  static of(status, body) {
    try {
      const found = JSON.parse(body);
      if (found.title) return new Problem({ ...found, status });
    } catch {}
    return new Problem({ status, title: "Failed", detail: `The server answered ${status}.` });
  }
}

/** `token` is sent with every request. `onRefused` is called when the server will not have it. */
export const credentials = { token: null, onRefused() {} };

export const authorization = () =>
  credentials.token ? { Authorization: `Bearer ${credentials.token}` } : {};

/** A path with its parameters. Empty ones are left out, and an array repeats its name. */
export function address(path, params = {}) {
  const pairs = Object.entries(params)
    .flatMap(([name, values]) => [values].flat().map((value) => [name, value]))
    .filter(([, value]) => value !== undefined && value !== null && value !== "");
  return pairs.length ? `${path}?${new URLSearchParams(pairs)}` : path;
}

/** The Response, if it is a success. With `json` or `body`, the method is POST unless given. */
export async function request(path, { method, params, json, body, headers, signal } = {}) {
  const sent = json === undefined ? body : JSON.stringify(json);
  const response = await reaching(signal, () =>
    fetch(address(path, params), {
      method: method ?? (sent === undefined ? "GET" : "POST"),
      headers: {
        Accept: "application/json, application/sparql-results+json",
        ...(json !== undefined && { "Content-Type": "application/json" }),
        ...authorization(),
        ...headers,
      },
      body: sent,
      signal,
    }),
  );
  if (response.ok) return response;
  if (response.status === 401) credentials.onRefused();
  throw Problem.of(response.status, await reaching(signal, () => response.text()));
}

/** As `request`, but gives the JSON of the answer, or null if it has no body. */
export async function api(path, options = {}) {
  const response = await request(path, options);
  const text = await reaching(options.signal, () => response.text());
  return text ? JSON.parse(text) : null;
}

/** The rows of a SELECT. `options` are the endpoint's parameters, and `signal`. */
export async function select(query, { signal, ...options } = {}) {
  const body = new URLSearchParams({ query, dialect: "stip", ...options });
  return (await api("/sparql", { body, signal })).results.bindings;
}

export async function reaching(signal, work) {
  try {
    return await work();
  } catch {
    signal?.throwIfAborted();
    throw Problem.unreachable();
  }
}

export const isAbort = (error) => error?.name === "AbortError";
