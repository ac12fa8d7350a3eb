// The line of a file at which the server found a fault, read from the user's own copy.

import { h, marked } from "../../shared/dom.js";

const AROUND = 70;

/** Nothing, if the file is packed in a way that the browser cannot read. */
export async function faultyLine(file, { line, column = 1 }) {
  const text = await readLine(file, line).catch(() => null);
  if (!text?.trim()) return null;
  const characters = [...text.slice(0, 2 * (column + AROUND))];
  const at = Math.min(column, characters.length) - 1;
  const before = (at > AROUND ? "…" : "") + characters.slice(Math.max(0, at - AROUND), at).join("");
  const after = characters.slice(at, at + AROUND).join("");
  const span = [before.length, before.length + after.match(/^\s*\S*/)[0].length];
  return h("pre.code", h("span.muted", `${line}  `), marked(before + after, [span]));
}

async function readLine(file, wanted) {
  const start = String.fromCharCode(...new Uint8Array(await file.slice(0, 2).arrayBuffer()));
  if (start === "PK" || start === "BZ") return null;
  const isPacked = start === "\x1f\x8b";
  const bytes = isPacked
    ? file.stream().pipeThrough(new DecompressionStream("gzip"))
    : file.stream();
  const encoding = { "\xff\xfe": "utf-16le", "\xfe\xff": "utf-16be" }[start] ?? "utf-8";
  const reader = bytes.pipeThrough(new TextDecoderStream(encoding)).getReader();
  let [number, found] = [1, ""];
  while (number <= wanted) {
    const { value, done } = await reader.read();
    if (done) break;
    const parts = value.split("\n");
    found += parts[wanted - number] ?? "";
    number += parts.length - 1;
  }
  await reader.cancel();
  return found.trimEnd();
}
