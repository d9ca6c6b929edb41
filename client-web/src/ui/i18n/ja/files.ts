// Japanese: the panel of files, before it has any.
import type { Words } from "..";

export const files: Words["files"] = {
  title: "ファイル",
  offerFile: "ファイルを共有",
  offerFolder: "フォルダーを共有",
  offerText: "テキストを共有",
  offer: "共有",
  text: "テキスト",
  dropHere: "ファイルやフォルダーをドロップして共有",
  barred: "ホストがファイルを共有する権限を取り消しました。",
  reading: "ファイルを確認しています…",
  problems: {
    unavailable: "ファイル転送を読み込めませんでした。サーバーの復旧後にもう一度お試しください。",
    too_many: "共有中の項目が多すぎます。いくつか取り下げるか、フォルダーで共有してください。",
    nothing: "選んだものの一部が空か読み取れないため、共有されていません。",
    tooManyEntries: "一度に共有できるファイルとフォルダーは100万個までです。",
  },
};
