// All that the files panel loads on first use.
import { sweepStaged } from "../../media/save-download";
import "../styles/file-list.css";

export { FileList } from "./list";
export { offerChosen, offerDropped, TextDialog } from "./offering";

void sweepStaged();
