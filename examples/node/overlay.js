// Makes a reported graph, reports for four hosts, and prints one host's routing table.
// Usage: npm install && node overlay.js PROTO_FILE [HOST:PORT]
const { promisify } = require("node:util");
const grpc = require("@grpc/grpc-js");
const loader = require("@grpc/proto-loader");

// By default the loader renames fields to camel case, and it drops any field that it does not know.
// So without keepCase, `vertex_faults` below would be lost silently, and H would survive no failure.
const definition = loader.loadSync(process.argv[2], {
  keepCase: true, longs: String, enums: String, defaults: true,
});
const { SpannerService } = grpc.loadPackageDefinition(definition).dynspan.v1;
const client = new SpannerService(process.argv[3] ?? "127.0.0.1:7411", grpc.credentials.createInsecure());
const call = (method, request) => promisify(client[method].bind(client))(request);

async function main() {
  const settings = { stretch: 3, weighted: true, named: true, reported: true, vertex_faults: 1 };
  const { graph } = await call("CreateGraph", { graph: "from-node", settings });
  if (graph.settings.vertex_faults !== 1) throw new Error("the server did not get vertex_faults");

  const places = { a: 0, b: 10, c: 20, d: 30 };
  for (const [host, place] of Object.entries(places)) {
    const others = Object.keys(places).filter((other) => other !== host);
    await call("Report", {
      graph: graph.name,
      vertex: { names: [host] },
      neighbours: { names: others },
      weights: others.map((other) => Math.abs(places[other] - place)),
      lifetime_seconds: 600,
    });
  }

  const table = await call("NextHops", { graph: graph.name, vertex: { names: ["a"] } });
  table.destinations.names.forEach((to, row) => {
    console.log(`to ${to} by ${table.next_hops.names[row]}: ${table.distances[row]} ms`);
  });
}

main().catch((error) => {
  console.error(error.message);
  process.exitCode = 1;
}).finally(() => client.close());
