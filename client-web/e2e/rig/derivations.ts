// Watches a page's slow key derivations.

/** Adds an entry to the list whenever the page begins one. Call it before the page loads. */
export async function noteDerivations(page, derivations) {
  await page.exposeFunction("derives", (name) => name === "PBKDF2" && derivations.push(name));
  await page.addInitScript(() => {
    const { deriveBits } = SubtleCrypto.prototype;
    SubtleCrypto.prototype.deriveBits = function (algorithm, ...rest) {
      derives(algorithm.name);
      return deriveBits.call(this, algorithm, ...rest);
    };
  });
}
