import { h } from "../shared/dom.js";

document.body.append(h("main", h("h1", "STIP")));
