// Drawings that stand in for cameras and screens in screenshots.

/** A sky, a sun and two hills each. */
export const LANDSCAPES = [
  ["#bfe0ea", "#fff6d9", "#6fae9b", "#3d7f71"],
  ["#f6d2b0", "#fff3e0", "#d98a6a", "#99524d"],
  ["#39406e", "#e8e6f7", "#5a5c96", "#262a4d"],
  ["#dfe7d3", "#fffdf0", "#a3b18a", "#588157"],
  ["#e9d5e6", "#fff5fa", "#b58db6", "#74547f"],
];

/** Runs in the page. Chromium's fake devices show a test pattern, which says nothing about the product. */
export function drawDevices([sky, sun, ...hills]) {
  function film(width, height, draw) {
    const canvas = Object.assign(document.createElement("canvas"), { width, height });
    const pen = canvas.getContext("2d");
    const fill = (colour, path) => {
      pen.fillStyle = colour;
      pen.fill(new Path2D(path));
    };
    const write = (colour, font, text, x, y) => {
      Object.assign(pen, { fillStyle: colour, font: `${font} "Liberation Sans", sans-serif` });
      pen.fillText(text, x, y);
    };
    setInterval(() => draw(fill, write), 250);
    return canvas.captureStream();
  }

  const landscape = (fill) => {
    fill(sky, "M0 0h480v270H0z");
    fill(sun, `M${100 + sky.charCodeAt(2) * 2} 80a30 30 0 1 0 0-1z`);
    fill(hills[0], "M0 170Q110 80 230 160T480 140V270H0z");
    fill(hills[1], "M0 200Q140 250 270 195T480 215V270H0z");
  };
  const slide = (fill, write) => {
    fill("#fbfaf7", "M0 0h1280v734H0z");
    write("#17211f", "bold 54px", "Release plan", 90, 140);
    write("#586562", "26px", "Six weeks, from freeze to launch", 90, 188);
    ["Freeze", "Review", "Field test", "Launch"].forEach((step, row) => {
      const y = 272 + row * 94;
      write("#17211f", "28px", step, 90, y + 36);
      fill("#edefea", `M290 ${y}h900v52H290z`);
      fill(["#99d5c9", "#4fb3a3", "#0f766e", "#e9a23b"][row], `M${290 + row * 200} ${y}h300v52h-300z`);
    });
  };

  const getUserMedia = navigator.mediaDevices.getUserMedia;
  navigator.mediaDevices.getUserMedia = async (wanted) =>
    wanted.video ? film(480, 270, landscape) : getUserMedia(wanted);
  navigator.mediaDevices.getDisplayMedia = async () => film(1280, 734, slide);
}
