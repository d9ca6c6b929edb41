// Runs the meeting's benchmarks on the tests' rig: `npm run bench`. docs/meeting-figures.md has their method.
import { defineConfig } from "@playwright/test";
import tests from "../playwright.config";

export default defineConfig(tests, {
  testDir: ".",
  testMatch: "meeting-*.ts",
  outputDir: "../test-results",
  workers: 1,
  timeout: 300_000,
  reporter: "line",
});
