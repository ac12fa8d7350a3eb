// Results on a map: a bundled outline, under the operator's tiles if there are any.

import L from "leaflet";
import sheet from "leaflet/dist/leaflet.css?url";
import { h, loadStyle } from "../../shared/dom.js";
import { empty } from "../../shared/states.js";
import { session } from "../session.js";
import { coverage, resultLink } from "./list.js";
import { outline } from "./outline.js";
import { find } from "./search.js";

const MOST = 500;
const MOST_IN_POPUP = 8;
const CLOSEST = { outline: 9, tiles: 18 };

export default async function mapView({ search, overview, signal }) {
  const { rows, total } = await find(search, { view: "map", placed: true, limit: MOST }, signal);
  const places = placesOf(rows);
  if (!places.length) return h("div.card", empty("None of these has coordinates"));
  const [countries] = await Promise.all([outline(signal), loadStyle(sheet)]);
  const frame = h("div.map", { role: "group", "aria-label": "Map" });
  // Leaflet cannot measure its frame until that is on the page.
  const watcher = new ResizeObserver(() => {
    if (!frame.clientWidth) return;
    watcher.disconnect();
    const map = draw(frame, countries, places);
    signal.addEventListener("abort", () => map.remove());
  });
  watcher.observe(frame);
  const placed = places.flatMap((place) => place.rows);
  return [
    frame,
    h(
      "div.pager",
      coverage(placed.length, total - rows.length + placed.length, overview.total, "coordinates"),
      h("p.muted.small", (session.map_tiles && session.map_credit) || "Outline: Natural Earth"),
    ),
    h(
      "ul.plain-list.places",
      { "aria-label": "Places" },
      placed.map((row) => h("li", resultLink(row))),
    ),
  ];
}

/** Results at the same spot share a marker. */
function placesOf(rows) {
  const places = new Map();
  for (const row of rows) {
    const at = [row.latitude, row.longitude].map((term) => Number.parseFloat(term?.value));
    if (!(Math.abs(at[0]) <= 90 && Math.abs(at[1]) <= 180)) continue;
    if (!places.has(`${at}`)) places.set(`${at}`, { at, rows: [] });
    places.get(`${at}`).rows.push(row);
  }
  return [...places.values()];
}

function draw(frame, countries, places) {
  const maxZoom = session.map_tiles ? CLOSEST.tiles : CLOSEST.outline;
  // An animation that outlived the page would fail.
  const map = L.map(frame, {
    attributionControl: false,
    zoomAnimation: false,
    minZoom: 1,
    maxZoom,
  });
  map.fitBounds(
    places.map(({ at }) => at),
    { padding: [40, 40], maxZoom: session.map_tiles ? 13 : 6 },
  );
  map.createPane("outline").style.zIndex = 100;
  L.geoJSON(countries, { pane: "outline", interactive: false, className: "country" }).addTo(map);
  if (session.map_tiles) L.tileLayer(session.map_tiles).addTo(map);
  for (const { at, rows } of places) {
    const radius = Math.min(14, 4 + 2 * Math.sqrt(rows.length));
    L.circleMarker(at, { radius, className: "place" })
      .bindPopup(() => popup(rows))
      .addTo(map);
  }
  return map;
}

// An element, since Leaflet would read a string as HTML.
const popup = (rows) =>
  h(
    "ul.plain-list",
    rows.slice(0, MOST_IN_POPUP).map((row) => h("li", resultLink(row))),
    rows.length > MOST_IN_POPUP && h("li.muted", `and ${rows.length - MOST_IN_POPUP} more`),
  );
