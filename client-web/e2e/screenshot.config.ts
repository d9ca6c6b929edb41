// Runs screenshot.ts instead of the tests: `npm run screenshot`.
import { defineConfig } from "@playwright/test";
import tests from "../playwright.config";

export default defineConfig(tests, {
  testDir: ".",
  testMatch: ["screenshot.ts", "gallery.ts"],
  outputDir: "../test-results",
});
