// Fixes the property tests' seed, so that a failure repeats. Set SEED to explore others.
import fc from "fast-check";

fc.configureGlobal({ seed: Number(process.env.SEED ?? 24319), numRuns: 1000 });
