// Builds the client into dist/, which the server embeds.
import { defineConfig, type Plugin } from "vite";

/** Runs the chunk of src/ui/head-start.ts as soon as it arrives, and not only when the main script imports it. */
const headStart: Plugin = {
  name: "head-start",
  transformIndexHtml: {
    order: "post",
    handler(html) {
      const [preload, address] = /<link rel="modulepreload"[^>]* href="([^"]*head-start[^"]*)">/.exec(html) ?? [];
      if (!preload) throw new Error("The page does not load the head-start chunk.");
      const script = `<script type="module" async crossorigin src="${address}"></script>\n    `;
      return html.replace(preload, "").replace("<script", `${script}<script`);
    },
  },
};

export default defineConfig({
  // The site may be mounted under a sub-path.
  base: "./",
  plugins: [headStart],
  build: {
    // The Content-Security-Policy allows no inline script, style or font.
    assetsInlineLimit: 0,
    cssCodeSplit: false,
    modulePreload: { polyfill: false },
    license: { fileName: "licenses.txt" },
    rolldownOptions: {
      input: { index: "index.html", sw: "src/media/download-worker.ts" },
      output: {
        codeSplitting: {
          groups: [
            { name: "head-start", test: /head-start\.ts$/, priority: 1 },
            // Or whatever a lazy part shares with the page would be one more request.
            { name: "page", test: /ui\/app\.tsx$/ },
          ],
        },
        // A service worker needs a stable address, and its scope cannot reach above its own folder.
        entryFileNames: ({ name }) => (name === "sw" ? "sw.js" : "assets/[name]-[hash].js"),
      },
    },
  },
});
