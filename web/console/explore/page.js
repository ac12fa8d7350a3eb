import { heading } from "../parts.js";

export default () => heading("Explore");
