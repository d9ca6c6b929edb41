// Builds the client into dist/, which the server embeds.
import { createHash } from "node:crypto";
import { build, defineConfig, type Plugin, type Rolldown } from "vite";

/** Writes src/ui/head-start.ts into the page, and its hash into a file for the server's Content-Security-Policy. */
function headStart(): Plugin {
  let script = "";
  return {
    name: "head-start",
    async buildStart() {
      const { output } = (await build({
        configFile: false,
        logLevel: "warn",
        build: { write: false, rolldownOptions: { input: "src/ui/head-start.ts", output: { format: "iife" } } },
      })) as Rolldown.RolldownOutput;
      script = output[0].code.trim();
      const source = `'sha256-${createHash("sha256").update(script).digest("base64")}'`;
      this.emitFile({ type: "asset", fileName: "script-hash.txt", source });
    },
    // Ahead of the style sheet, for which it would otherwise wait.
    transformIndexHtml: (html) => html.replace("</title>", () => `</title>\n    <script>${script}</script>`),
  };
}

/** Each shape of an icon has a random key that only React needs, and that does not compress. */
const keylessIcons: Plugin = {
  name: "keyless-icons",
  transform: {
    filter: { id: /lucide-preact\/.*\/icons\// },
    handler: (code) => ({ code: code.replace(/,\s*key: "\w+"/g, ""), map: null }),
  },
};

export default defineConfig({
  // The site may be mounted under a sub-path.
  base: "./",
  plugins: [headStart(), keylessIcons],
  build: {
    // The Content-Security-Policy allows no inline style or font, and no other inline script.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    license: { fileName: "licenses.txt" },
    rolldownOptions: {
      input: { index: "index.html", sw: "src/media/download-worker.ts" },
      preserveEntrySignatures: "allow-extension",
      output: {
        // Or whatever a lazy part shares with the page would be one more request.
        codeSplitting: {
          groups: [
            { name: "page", test: /src\/main\.tsx$/ },
            // What the start page shares with its list of groups. Left in the start page's own chunk, it would make the
            // bundler's runtime one more request of every first load.
            {
              name: "start-base",
              test: /src\/(room\/group\/link|ui\/(secret-name|i18n\/start))\.ts$|icons\/arrow-right\./,
            },
            // The rest that the pages about groups share. The first load names each chunk, and names do not compress.
            {
              name: "group",
              test: /src\/(room\/group\/site|ui\/i18n\/groups|ui\/group\/(polling|roles|known-groups|portal-trips))\.tsx?$/,
            },
          ],
        },
        // A service worker needs a stable address, and its scope cannot reach above its own folder.
        entryFileNames: ({ name }) => (name === "sw" ? "sw.js" : "assets/[name]-[hash].js"),
      },
    },
  },
});
