// Japanese: each offer and download.
import type { TransferWords } from "../transfers";

export const transfers: TransferWords = {
  onOffer: "退出するまで共有中",
  fileCount: (count) => `${count}個のファイル`,
  sendingTo: (count) => `${count}人に送信中`,
  deliveredTo: (count) => `${count}人に送信済み`,
  skipped: (count) => `読み取れない${count}件を除外`,
  linksLeftOut: "シンボリックリンクは除外されることがあります。",
  waitingForReceiver: "受信側を待っています…",
  unreadable: "選択後に変更または移動されました。もう一度共有してください。",
  refusedBy: (name) => `${name}は受け取れませんでした：`,
  withdraw: (name) => `${name}を取り下げる`,

  download: (name) => `${name}をダウンロード`,
  saveAs: (name) => `${name}に名前を付けて保存…`,
  saveInto: (name) => `${name}をフォルダーに保存…`,
  show: (name) => `${name}を表示`,
  cancel: (name) => `${name}をキャンセル`,
  clear: (name) => `${name}を一覧から消す`,
  copy: "コピー",
  copied: "コピーしました",
  saveText: "保存",
  copyRefused: "ブラウザーがコピーを許可しませんでした。テキストを選択してコピーしてください。",
  pickerRefused: "その場所には保存できません。別の場所を選ぶか、ダウンロードしてください。",

  unknownSize: "サイズ不明",
  partOf: (part, whole) => `${part} / ${whole}`,
  timeLeft: (time) => `残り${time}`,
  routes: { webrtc: "WebRTC", relay: "サーバー経由" },
  phases: { waiting: "開始中…", saving: "保存中…", done: "保存済み", shown: "受信済み", cancelled: "キャンセル済み" },
  renamed: (count) => `${count}件の名前を変更`,
  stalled: "停滞中：データが届いていません。",
  heldUp: "ディスクを待っているか、ダウンロードが一時停止されています。",
  checking: "送信側が受信済みの部分を確認しています。",
  reconnecting: "中断されました。送信側が戻ると再開します。",

  failed: "ダウンロードに失敗しました。",
  causes: {
    left: "ルームから退出しました。",
    sender_left: "完了する前に送信側が退出しました。",
    withdrawn: "送信側が取り下げました。",
    revoked: "送信側は退出させられたか、発表する権限を失いました。",
    no_connection: "送信側に接続できません。",
    cut_off: "転送が途中で切れました。",
    changed: "送信側で内容が変更されました。もう一度ダウンロードしてください。",
    corrupt: "届いた内容が送信側の通知と一致しません。",
    invalid: "送信側がプロトコルに違反したか、上限を超えました。",
    peer: "送信側が続行できませんでした：",
    disk: "保存できませんでした：",
    browser_stopped: "ブラウザーがダウンロードを停止しました。",
    too_large: "メモリに保持するには大きすぎ、このウィンドウではディスクに直接保存できません。",
    no_room:
      "このブラウザーではサイトのストレージに空きが必要です。永続ストレージを許可するか、ディスクの空きを増やしてください。",
    too_fast: "保存が受信の速さに追いつきませんでした。",
    unavailable: "ファイル転送を読み込めませんでした。WebAssemblyが必要です。",
  },

  check: {
    title: "ストリーミングダウンロードの確認",
    about:
      "ダウンロードは、サイズにかかわらずService Workerを通じて直接ディスクに保存されます。" +
      "この確認では、小さなテキストファイルを同じ方法で保存します。",
    run: "確認を実行",
    progress: "進行状況",
    passed: "このブラウザーではストリーミングダウンロードを利用できます。",
    failed: "確認に失敗しました。",
    consequence:
      "一部のプライベートウィンドウなど、ストリーミングを利用できない場合は、完了までメモリに保持されるため、" +
      "非常に大きなダウンロードは失敗します。",
  },
};
