// Japanese: what can go wrong with a recording, and its spare copy.
import type { RecordingWords } from "../recordings";

export const recordings: RecordingWords = {
  unsupported: "このブラウザでは録画できません。",
  failed: "ディスクに書き込めなかったため、録画を終了しました。",
  noSpareCopy: "このブラウザでは予備のコピーを保持できませんでした。録画は続きますが、クラッシュすると失われます。",
  steps: {
    found: (film) =>
      `録画 ${film} は中断されました。ダウンロードに見つからないか再生できない場合は、このブラウザの予備のコピーを保存してください。`,
    saving: (film) => `${film} を保存しています…`,
    saved: (film) =>
      `${film} をダウンロードに保存しました。再生できることを確認してから、予備のコピーを削除してください。`,
    unsaved: (film) => `${film} を最後まで保存できませんでした。予備のコピーは残っているので、もう一度試せます。`,
    asking: (film) => `${film} の予備のコピーを削除しますか？ほかには残っていない可能性があります。`,
    undeleted: (film) => `${film} の予備のコピーを削除できませんでした。`,
  },
  save: "コピーを保存",
  delete: "削除",
  deleteForGood: "完全に削除",
  keep: "残す",
};
