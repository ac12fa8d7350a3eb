import { h } from "../shared/dom.js";
import { session } from "./session.js";

const PICTURE = /^https?:\/\/[^/?#\\@]+(?=\/)/i;

/** Nothing, unless the operator has named the picture's site. One that fails to load goes away. */
export function picture(address, alt = "") {
  const origin = address?.match(PICTURE)?.[0].toLowerCase();
  if (!session.image_origins.includes(origin)) return null;
  const onerror = ({ target }) => target.remove();
  return h("img.picture", { loading: "lazy", src: address, alt, onerror });
}
