// Runs the end-to-end tests: the real server and rift, and the system's Chromium with fake devices.
import { defineConfig } from "@playwright/test";
import { launchOptions } from "./e2e/rig/chromium";

export default defineConfig({
  testDir: "e2e",
  testMatch: "*.test.ts",
  // One test mostly waits while the other works. More would starve the calls of a machine with two cores.
  workers: 2,
  fullyParallel: true,
  forbidOnly: true,
  // Generous, because these only bound a failure: every wait is on a condition.
  timeout: 120_000,
  expect: { timeout: 30_000 },
  reporter: "list",
  use: { launchOptions: launchOptions(), actionTimeout: 30_000 },
});
