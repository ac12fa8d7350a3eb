import fs from "node:fs";

/** The notices of every library that the pages may hold, with the libraries inside those. */
export function licences() {
  const { packages } = JSON.parse(fs.readFileSync("package-lock.json", "utf8"));
  const notices = Object.entries(packages)
    .filter(([folder, { dev }]) => folder && !dev && !folder.includes("esbuild"))
    .filter(([folder]) => fs.existsSync(folder))
    .map(([folder, { version, license }]) => {
      const name = folder.split("node_modules/").at(-1);
      const texts = fs
        .readdirSync(folder)
        .filter((file) => /^(licen[cs]e|notice|copying)/i.test(file))
        .map((file) => fs.readFileSync(`${folder}/${file}`, "utf8").trim());
      return [`${name} ${version}${license ? ` (${license})` : ""}`, ...texts].join("\n\n");
    });
  const heading = "STIP's pages include these libraries, typefaces and data.";
  return `${[heading, ...notices].join(`\n\n${"-".repeat(80)}\n`)}\n`;
}
