// What the charts and the drawing share.

export const colour = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

// Clears a canvas, and gives a context in which one unit is one CSS pixel.
export function prepare(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "11px system-ui, sans-serif";
  return { pen, width, height };
}
