// Draws any number of lanes. A few are stroked. Many become a picture of how many cross each
// pixel, which is far quicker than stroking them, and shows corridors where strokes would be a blot.

import { addCanvas } from "./canvas.js";

const MOST_STROKED = 600;
const LONE_OPACITY = 30; // out of 255, so that a lane with no other near it still shows
const SLICE_MS = 10;

function strokes(parts, colour) {
  return (context) => {
    context.strokeStyle = context.fillStyle = `rgb(${colour} / 0.75)`;
    context.lineWidth = parts.length > 4 * 60 ? 1 : 1.75;
    for (let at = 0; at < parts.length; at += 4) {
      context.beginPath();
      context.moveTo(parts[at], parts[at + 1]);
      context.lineTo(parts[at + 2], parts[at + 3]);
      context.stroke();
    }
    for (let at = 0; at < parts.length; at += 2) {
      context.beginPath();
      context.arc(parts[at], parts[at + 1], 1.5 * context.lineWidth, 0, 2 * Math.PI);
      context.fill();
    }
  };
}

/**
 * Add one anti-aliased line to the count of lanes on each pixel, by Wu's method. `u` is its longer
 * axis.
 */
function addLine(crossings, u0, v0, u1, v1, strideU, strideV) {
  const slope = (v1 - v0) / (u1 - u0 || 1);
  const weight = Math.sqrt(1 + slope * slope);
  const last = Math.max(u0, u1) | 0;
  let v = u0 < u1 ? v0 : v1;
  for (let u = Math.min(u0, u1) | 0; u <= last; u++, v += slope) {
    const pixel = u * strideU + (v | 0) * strideV;
    const beyond = (v - (v | 0)) * weight;
    crossings[pixel] += weight - beyond;
    crossings[pixel + strideV] += beyond;
  }
}

function shade(crossings, width, colour) {
  let most = 16;
  for (let pixel = 0; pixel < crossings.length; pixel++) most = Math.max(most, crossings[pixel]);
  const image = new ImageData(width, crossings.length / width);
  const [red, green, blue] = colour.split(" ").map(Number);
  const { data } = image;
  const logMost = Math.log1p(most);
  for (let pixel = 0; pixel < crossings.length; pixel++) {
    if (crossings[pixel] <= 0) continue;
    data[4 * pixel] = red;
    data[4 * pixel + 1] = green;
    data[4 * pixel + 2] = blue;
    const depth = Math.log1p(crossings[pixel]) / logMost;
    const alone = LONE_OPACITY * Math.min(crossings[pixel], 1);
    data[4 * pixel + 3] = alone + (255 - LONE_OPACITY) * depth * depth;
  }
  return image;
}

async function density(parts, frame, colour, signal) {
  const width = frame.width + 2; // a line on the edge also touches the pixel past it
  const crossings = new Float32Array(width * (frame.height + 2));
  let pauseAt = 0;
  for (let at = 0; at < parts.length; at += 4) {
    if (at % 1024 === 0 && performance.now() > pauseAt) {
      await new Promise((resolve) => setTimeout(resolve));
      if (signal.aborted) return null;
      pauseAt = performance.now() + SLICE_MS;
    }
    const x0 = parts[at],
      y0 = parts[at + 1],
      x1 = parts[at + 2],
      y1 = parts[at + 3];
    if (Math.abs(x1 - x0) > Math.abs(y1 - y0)) addLine(crossings, x0, y0, x1, y1, 1, width);
    else addLine(crossings, y0, x0, y1, x1, width, 1);
  }
  const bitmap = await createImageBitmap(shade(crossings, width, colour));
  return (context) => context.drawImage(bitmap, 0, 0);
}

/**
 * Add a layer of lanes to the map, and return the function that sets which lanes it draws. `colour`
 * is "red green blue".
 */
export function addLaneLayer(segments, className, colour) {
  let drawn = [];
  const repaint = addCanvas(segments.map, className, (frame, signal) => {
    const parts = segments.clipped(drawn, frame);
    const isFew = parts.length <= 4 * MOST_STROKED;
    return isFew ? strokes(parts, colour) : density(parts, frame, colour, signal);
  });
  return (lanes) => {
    drawn = lanes;
    repaint();
  };
}
