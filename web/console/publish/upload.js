import { address, authorization, credentials, Problem } from "../../shared/api.js";

// For any other name, the server tells the syntax from the content.
const MEDIA_TYPES = {
  rdfp: "application/rdf-patch",
  nt: "application/n-triples",
  nq: "application/n-quads",
  ttl: "text/turtle",
  trig: "application/trig",
  rdf: "application/rdf+xml",
  jsonld: "application/ld+json",
  html: "text/html",
  htm: "text/html",
  xhtml: "application/xhtml+xml",
  ru: "application/sparql-update",
};

function mediaType(name) {
  const extension = name
    .toLowerCase()
    .replace(/\.(gz|bz2)$/, "")
    .split(".")
    .at(-1);
  return Object.hasOwn(MEDIA_TYPES, extension)
    ? MEDIA_TYPES[extension]
    : "application/octet-stream";
}

/** Resolves to the receipt. It is XMLHttpRequest because fetch cannot tell how much it has sent. */
export function upload(file, { params: { op, graph }, key, onProgress }) {
  const sending = new XMLHttpRequest();
  sending.open("POST", address("/updates", { op: op === "add" ? null : op, graph }));
  const headers = {
    ...authorization(),
    "Content-Type": mediaType(file.name),
    "Idempotency-Key": key,
  };
  for (const [name, value] of Object.entries(headers)) sending.setRequestHeader(name, value);
  sending.upload.onprogress = ({ loaded, total }) => onProgress(total ? loaded / total : 1);
  return new Promise((resolve, reject) => {
    sending.onerror = () => reject(Problem.unreachable());
    sending.onload = () => {
      if (sending.status === 401) credentials.onRefused();
      if (sending.status === 200) resolve(JSON.parse(sending.responseText));
      else reject(Problem.of(sending.status, sending.responseText));
    };
    sending.send(file);
  });
}
