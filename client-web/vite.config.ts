// Builds the client into dist/, which the server embeds.
import { defineConfig } from "vite";

export default defineConfig({
  // The site may be mounted under a sub-path.
  base: "./",
  build: {
    // The Content-Security-Policy allows no inline script, style or font.
    assetsInlineLimit: 0,
    modulePreload: { polyfill: false },
    license: { fileName: "licenses.txt" },
    rolldownOptions: {
      input: { index: "index.html", sw: "src/media/download-worker.ts" },
      output: {
        // A service worker needs a stable address, and its scope cannot reach above its own folder.
        entryFileNames: ({ name }) => (name === "sw" ? "sw.js" : "assets/[name]-[hash].js"),
      },
    },
  },
});
