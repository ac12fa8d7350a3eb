import { subscriptionPage } from "./detail.js";
import { listPage } from "./list.js";

export default ({ parts, signal }) =>
  parts[1] ? subscriptionPage(parts[1], signal) : listPage(signal);
