import { feature } from "topojson-client";
import atlas from "world-atlas/countries-50m.json?url";
import { api } from "../../shared/api.js";

/** The countries of the world, as GeoJSON. */
export async function outline(signal) {
  const world = await api(atlas, { signal });
  const { features } = feature(world, world.objects.countries);
  const drawn = features.filter(({ properties }) => properties.name !== "Antarctica");
  for (const { geometry } of drawn) {
    geometry.coordinates.flat(geometry.type === "Polygon" ? 0 : 1).forEach(unwrap);
  }
  return drawn;
}

/** A ring that crosses the date line would be drawn across the whole map. */
function unwrap(ring) {
  const crosses = ring.some(([long], at) => at > 0 && Math.abs(long - ring[at - 1][0]) > 180);
  if (crosses) for (const point of ring) if (point[0] < 0) point[0] += 360;
}
