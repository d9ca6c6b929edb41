// Runs the unit and property tests; the end-to-end tests belong to Playwright.
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: { include: ["test/**/*.test.ts"], setupFiles: ["test/seed.ts"], testTimeout: 60_000, maxWorkers: "100%" },
});
