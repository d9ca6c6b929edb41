// Opens the browser's file picker. Call it only on a click or a key press.

export function pickFiles(options: { accept?: string; multiple?: boolean }, picked: (file: File) => void): void {
  const input = Object.assign(document.createElement("input"), { type: "file", hidden: true }, options);
  input.onchange = () => {
    for (const file of input.files ?? []) picked(file);
    input.remove();
  };
  input.oncancel = () => input.remove();
  // Safari forgets an input that is not in the page while its picker is open.
  document.body.append(input);
  input.click();
}
