// The /swtest page: streams a generated file to disk by the same path as a peer's file, and says how it went.
import { useSignal } from "@preact/signals";
import { CircleCheck } from "lucide-preact";
import type { VNode } from "preact";
import { streamToDisk } from "../media/save";
import { FILE_CHUNK_BYTES } from "../room/packets";
import { SAVE_WINDOW_BYTES } from "../room/transfer/limits";
import { transferWords } from "./i18n/transfers";
import { Notice } from "./notice";
import { Page } from "./page";

const FILE_NAME = "conclave-download-check.txt";
/** Several windows, so that it can only finish if the browser takes bytes while more are being made. */
const FILE_BYTES = 8 * SAVE_WINDOW_BYTES;
const LINE = "Streamed downloads work here...\n";

type Outcome = "untried" | "running" | "passed" | Error;

export default function DownloadCheck(): VNode {
  const outcome = useSignal<Outcome>("untried");
  const words = transferWords().check;
  const written = useSignal(0);

  async function run(): Promise<void> {
    outcome.value = "running";
    written.value = 0;
    try {
      const chunk = new TextEncoder().encode(LINE.repeat(FILE_CHUNK_BYTES / LINE.length));
      const writer = (await streamToDisk({ name: FILE_NAME, size: FILE_BYTES })).getWriter();
      for (; written.value < FILE_BYTES; written.value += chunk.length) await writer.write(chunk);
      await writer.close();
      outcome.value = "passed";
    } catch (error) {
      outcome.value = error instanceof Error ? error : new Error("The browser gave no reason.");
    }
  }

  return (
    <Page>
      <section class="card prose">
        <h1>{words.title}</h1>
        <p>{words.about}</p>
        <button type="button" class="primary large" disabled={outcome.value === "running"} onClick={run}>
          {words.run}
        </button>
        {outcome.value === "running" && <progress aria-label={words.progress} max={FILE_BYTES} value={written.value} />}
        {outcome.value === "passed" && (
          <p class="with-icon success" role="status">
            <CircleCheck /> {words.passed}
          </p>
        )}
        {outcome.value instanceof Error && (
          <Notice>
            {words.failed} <span lang="en">{outcome.value.message}</span> {words.consequence}
          </Notice>
        )}
      </section>
    </Page>
  );
}
