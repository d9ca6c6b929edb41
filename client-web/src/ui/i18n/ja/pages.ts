// Japanese: the pages before and after a meeting.
import type { Words } from "..";

export const pages: Words["pages"] = {
  join: {
    ready: "準備ができたらどうぞ",
    youHost: "あなたはホストです。",
    hosted: "入室はホストが決めます",
    name: "あなたの名前",
    guest: "ゲスト",
    join: "参加",
    privacy: "プライバシー設定",
    preview: "プレビュー",
    showPreview: "プレビューを表示",
    cameraOff: "カメラはオフです",
    nothingOn: "自分でオンにするまで、姿も声も届きません。",
    willBeOn: (devices) => `${devices}がオンになります。`,
    unlocking: "ルームを開いています…",
    redirected:
      "リンクが /room# ではなく /room/ の形だったため、このルームの秘密がサーバーに見えました。" +
      "内密な会議には新しいルームを作ってください。",
    unstored:
      "このブラウザでは鍵を保存・読み込みできないため、使い捨ての鍵を使います。相手はこの端末を識別できません。",
  },
  lobby: {
    title: "ロビーで待機中です",
    hostHere: "あなたが待っていることはホストに伝わっています。",
    noHost: "ホストの到着を待っています。",
    hint: "入室が許可されるまで、相手に伝わるのは名前と鍵だけです。",
    knock: "もう一度参加を申請",
  },
  verdicts: {
    locked_out: {
      title: "このルームはロックされています",
      text: "ホストが新しい参加を締め切りました。このまま待てば、ロックの解除を自動で検知します。",
    },
    refused: { title: "入室は許可されませんでした", text: "あなたの姿や声は誰にも届いていません。" },
    removed: {
      title: "ホストにより退出となりました",
      text: "マイクとカメラはオフになり、ファイルの提供も終了しました。",
    },
    banned: {
      title: "ホストにより入室禁止となりました",
      text: "このルームに戻れるのは、ホストが許可した場合だけです。",
    },
  },
  left: {
    title: "ルームから退出しました",
    text: "マイクとカメラはオフになり、ファイルの提供も終了しました。",
    back: "ルームに戻る",
    start: "スタートページ",
  },
  outdated: {
    title: "このブラウザは古すぎます",
    why: "会議の秘密を守るには X25519 と Ed25519 が必要ですが、このブラウザは対応していません。",
    remedy: "ブラウザを更新するか、最新の Chrome、Edge、Firefox、Safari でこのリンクを開いてください。",
  },
  insecure: {
    title: "このページには HTTPS が必要です",
    why: "ブラウザが暗号化・カメラ・マイクを使わせるのは、HTTPS か localhost のページだけです。",
    visitor: (scheme) => `このアドレスを ${scheme} で開いてみてください。`,
    operator: (host) => `サーバーの管理者は、証明書付きのリバースプロキシを前に置くか、${host} として開いてください。`,
  },
};
