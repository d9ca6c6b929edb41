// Loads code on first use, so that an outage at that moment does not cost the page that code for good.
import { isFirefox } from "./transfer/browser";

/** The result rejects while the server is away, and can then be called again. */
export function onDemand<Module>(load: () => Promise<Module>): () => Promise<Module> {
  let loaded: Module | undefined;
  return async () => {
    // Firefox never asks again for a module that it failed to load, so it must not ask in vain.
    if (!loaded && isFirefox()) {
      const { ok } = await fetch(import.meta.url, { method: "HEAD", cache: "no-store" });
      if (!ok) throw new Error("The server does not have this page's code.");
    }
    loaded ??= await load();
    return loaded;
  };
}
