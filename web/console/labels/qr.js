import qrcode from "qrcode-generator";
import { svg } from "../../shared/dom.js";

const QUIET_ZONE = 4; // modules, as the standard asks
const LONGEST = 800; // beyond this, the modules of a printed label are too small for a phone

/** The code for a URL, or null if that is too long. */
export function qrCode(url) {
  if (url.length > LONGEST) return null;
  const code = qrcode(0, "M");
  code.addData(url);
  code.make();
  const count = code.getModuleCount();
  let d = "";
  for (let y = 0; y < count; y++) {
    for (let x = 0; x < count; x++) if (code.isDark(y, x)) d += `M${x} ${y}h1v1h-1z`;
  }
  const side = count + 2 * QUIET_ZONE;
  const viewBox = `${-QUIET_ZONE} ${-QUIET_ZONE} ${side} ${side}`;
  return svg(
    "svg.qr",
    { viewBox, "aria-hidden": "true", "shape-rendering": "crispEdges" },
    svg("path", { d }),
  );
}
