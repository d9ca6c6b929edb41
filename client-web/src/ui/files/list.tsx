// The list of what we and others offer.
import type { VNode } from "preact";
import type { Room } from "../../room/room";
import { t } from "../i18n";
import { offering } from "./offering";
import { OurFile } from "./our-file";
import { Failure } from "./row";
import { TheirFile } from "./their-file";

export function FileList({ room: { files } }: { room: Room }): VNode {
  const news = offering.value;
  return (
    <>
      <p class="hint" aria-live="polite">
        {news === "reading" && t.files.reading}
      </p>
      {news && news !== "reading" && <Failure text={t.files.problems[news]} />}
      <ul aria-label={t.files.title}>
        {files.ours.value.map((file) => (
          <OurFile key={file.description.id} files={files} file={file} />
        ))}
        {files.theirs.value.map((file) => (
          <TheirFile key={file.serial} files={files} file={file} />
        ))}
      </ul>
    </>
  );
}
