// Drives SEPA-js. Each input line is a command, and each output line an event of a subscription.
const readline = require("readline");
const { SEPA } = require("@arces-wot/sepa-js");

const [host, port, authorization] = process.argv.slice(2);
// The whole configuration is given, so none of the library's default addresses is used.
const client = new SEPA({
  host,
  sparql11protocol: { protocol: "http", port, query: { path: "/sparql" }, update: { path: "/sparql" } },
  sparql11seprotocol: { protocol: "ws", availableProtocols: { ws: { port, path: "/subscribe" } } },
  options: { authorization, headers: {} },
});
const subscriptions = {};

readline.createInterface({ input: process.stdin }).on("close", process.exit).on("line", (line) => {
  const { alias, query } = JSON.parse(line);
  if (!query) return subscriptions[alias].unsubscribe();
  subscriptions[alias] = client.subscribe(query, undefined, alias);
  for (const event of ["subscribed", "notification", "unsubscribed", "error", "connection-error"]) {
    subscriptions[alias].on(event, (data) => console.log(JSON.stringify([alias, event, data])));
  }
});
