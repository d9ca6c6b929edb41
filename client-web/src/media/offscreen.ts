// Plays a video track outside the page, so that its frames can be drawn on a canvas.

export function playOffscreen(track: MediaStreamTrack): HTMLVideoElement {
  const element = document.createElement("video");
  element.muted = true;
  element.playsInline = true;
  element.srcObject = new MediaStream([track]);
  element.play().catch(() => {
    // It was released before it started.
  });
  return element;
}
