// Prints the licences of all that is linked into the two programs. usage: notices.mjs TARGET WEB_LICENCES
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";

const [target, webLicences] = process.argv.slice(2);

/** @param {string[]} args @returns {string} */
const cargo = (...args) => execFileSync("cargo", [...args, "--locked"], { encoding: "utf8", maxBuffer: 1 << 28 });

const tree = cargo("tree", "--workspace", "--target", target, "--edges", "normal,no-proc-macro", "--prefix", "none");
const linked = new Set(tree.split("\n").map((line) => line.split(" ", 2).join(" ")));
const crates = JSON.parse(cargo("metadata", "--format-version", "1", "--filter-platform", target)).packages.filter(
  (crate) => crate.source !== null && linked.has(`${crate.name} v${crate.version}`),
);

/** Each distinct text once, with the crates that ship it. @type {Map<string, string[]>} */
const texts = new Map();
console.log("Conclave includes the following software.\n\n# Rust crates\n");
for (const crate of crates) {
  const title = `${crate.name} ${crate.version}`;
  console.log([title, crate.license, crate.authors.join(", "), crate.repository].filter(Boolean).join(" | "));
  const folder = dirname(crate.manifest_path);
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    if (!entry.isFile() || !/^(licen[cs]e|copying|copyright|notice|unlicense)/i.test(entry.name)) continue;
    const text = readFileSync(join(folder, entry.name), "utf8").trim();
    texts.set(text, [...(texts.get(text) ?? []), title]);
  }
}
for (const [text, titles] of texts) console.log(`\n## ${titles.join(", ")}\n\n${text}`);
console.log(`\n# The web client's packages\n\n${readFileSync(webLicences, "utf8")}`);
