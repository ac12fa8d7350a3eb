// Builds each folder that has an index.html. bundle.py runs this, and names the output folder.
//
//   APP/main.js, APP/style.css   become /assets/NAME-HASH.*, and index.html is pointed at them
//   APP/worker.js                becomes APP/worker.js, one classic script, in which ASSETS lists
//                                the addresses of those two
//   APP/public/*                 is copied to APP/
import fs from "node:fs";
import path from "node:path";
import * as esbuild from "esbuild";
import { licences } from "./licences.js";

const out = process.argv[2];
const common = { bundle: true, minify: true, target: "es2022", logLevel: "warning" };

async function buildApp(app) {
  const entries = [`${app}/main.js`, `${app}/style.css`];
  const { metafile } = await esbuild.build({
    ...common,
    entryPoints: entries,
    outdir: path.join(out, "assets"),
    publicPath: "/assets",
    entryNames: `${app}-[hash]`,
    format: "esm",
    splitting: true,
    metafile: true,
    loader: { ".woff2": "file", ".png": "file", ".svg": "file" },
    plugins: [addresses],
  });
  const built = Object.entries(metafile.outputs);
  const urls = entries.map((entry) => {
    const [file] = built.find(([, output]) => output.entryPoint === entry);
    return `/assets/${path.basename(file)}`;
  });
  fs.mkdirSync(path.join(out, app));
  writePage(app, urls);
  if (fs.existsSync(`${app}/public`)) {
    fs.cpSync(`${app}/public`, path.join(out, app), { recursive: true });
  }
  if (fs.existsSync(`${app}/worker.js`)) {
    await esbuild.build({
      ...common,
      entryPoints: [`${app}/worker.js`],
      outdir: path.join(out, app),
      define: { ASSETS: JSON.stringify(urls) },
    });
  }
}

function writePage(app, [script, style]) {
  const page = fs.readFileSync(`${app}/index.html`, "utf8");
  fs.writeFileSync(
    path.join(out, app, "index.html"),
    page.replace('"main.js"', `"${script}"`).replace('"style.css"', `"${style}"`),
  );
}

// `import url from "FILE?url"` gives the address of a copy, to be loaded only where it is needed.
const addresses = {
  name: "addresses",
  setup(build) {
    build.onResolve({ filter: /\?url$/ }, async ({ path: name, kind, resolveDir }) => {
      const found = await build.resolve(name.slice(0, -"?url".length), { kind, resolveDir });
      return { path: found.path, errors: found.errors, namespace: "address" };
    });
    build.onLoad({ filter: /./, namespace: "address" }, ({ path: file }) => ({
      contents: fs.readFileSync(file),
      loader: "file",
    }));
  },
};

fs.rmSync(out, { recursive: true, force: true });
const apps = fs.readdirSync(".").filter((name) => fs.existsSync(`${name}/index.html`));
for (const app of apps) await buildApp(app);
fs.writeFileSync(path.join(out, "licences.txt"), licences());
