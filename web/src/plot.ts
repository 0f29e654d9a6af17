/** Draws boxes in two of the variables. It runs in the worker, since there may be very many. */

import type { Answer, Kind, Look } from "./protocol.ts";

type Range = [number, number];
type Pen = OffscreenCanvasRenderingContext2D;

/** In the order of drawing. `style.css` has the same colours for the legend. */
const COLOURS: [Kind, string][] = [
  ["pending", "#c9cfd4"],
  ["inner", "#56b4e9"],
  ["unproved", "#d55e00"],
  ["proved", "#009e73"],
];
const MARGIN = { left: 64, right: 16, top: 12, bottom: 44 };
/** A wider range would show every ordinary answer as one point. */
const VAST = 1e6;
/** So many boxes are each marked with a dot, if they are too small to see. */
const FEW = 400;

/** The ends of the boxes on one axis, 0 or 1, but for those that are infinite or nearly so. */
function hull(lists: number[][], axis: number): Range | undefined {
  let [low, high] = [Infinity, -Infinity];
  for (const list of lists) {
    list.forEach((end, at) => {
      if ((at >> 1) % 2 === axis && Math.abs(end) < 1e100) {
        [low, high] = [Math.min(low, end), Math.max(high, end)];
      }
    });
  }
  return low <= high ? [low, high] : undefined;
}

function extent(boxes: Record<Kind, number[]>, domain: number[], axis: number, isZoomed: boolean): Range {
  const [low = 0, high = 0] = domain.slice(2 * axis);
  const isOrdinary = low < high && high - low < VAST;
  const found = hull([boxes.inner, boxes.unproved, boxes.proved], axis);
  if (isOrdinary && !(isZoomed && found)) return [low - (high - low) / 50, high + (high - low) / 50];
  const [from, to] = found ?? hull([domain], axis) ?? [-10, 10];
  const size = Math.max(Math.abs(from), Math.abs(to));
  const margin = to - from > 1e-6 * size && size > 1e-100 ? (to - from) / 10 : Math.max(size / 10, 1e-3);
  return [from - margin, to + margin];
}

function ticks([low, high]: Range, most: number): number[] {
  const power = 10 ** Math.floor(Math.log10((high - low) / most));
  const step = power * ([1, 2, 5].find((factor) => (high - low) / (factor * power) <= most) ?? 10);
  const first = Math.ceil(low / step);
  const all = Array.from({ length: Math.ceil(most) + 1 }, (_, k) => (first + k) * step);
  return all.filter((x) => x <= high);
}

function label(x: number): string {
  const short = Number(x.toPrecision(10));
  return short !== 0 && (Math.abs(short) >= 1e6 || Math.abs(short) < 1e-4) ? short.toExponential() : String(short);
}

/** From a number to its pixel. Numbers outside the range go to its ends. */
function scale([low, high]: Range, [from, to]: Range): (x: number) => number {
  return (x) => from + (to - from) * Math.min(1, Math.max(0, (x - low) / (high - low)));
}

function drawBoxes(pen: Pen, list: number[], place: (box: number[]) => number[]): void {
  for (let at = 0; at < list.length; at += 4) {
    const [left = 0, right = 0, bottom = 0, top = 0] = place(list.slice(at, at + 4));
    const [width, height] = [right - left, bottom - top];
    if (list.length <= 4 * FEW && width < 3 && height < 3 && pen.fillStyle !== COLOURS[0]?.[1]) {
      pen.beginPath();
      pen.arc(left + width / 2, top + height / 2, 4.5, 0, 2 * Math.PI);
      pen.fill();
    } else {
      // A seam shows where one large box ends and the next begins.
      const seam = Math.min(width, height) > 5 ? 0.6 : 0;
      pen.fillRect(left, top, Math.max(width - seam, 1.2), Math.max(height - seam, 1.2));
    }
  }
}

export function paint(boxes: Record<Kind, number[]>, domain: number[], answer: Answer, look: Look): ImageBitmap {
  const { width, height, pixelRatio } = look;
  const canvas = new OffscreenCanvas(Math.ceil(width * pixelRatio), Math.ceil(height * pixelRatio));
  const pen = canvas.getContext("2d");
  if (!pen) throw new Error("this browser cannot draw in a worker");
  pen.scale(pixelRatio, pixelRatio);
  const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
  const ranges = [extent(boxes, domain, 0, look.isZoomed), extent(boxes, domain, 1, look.isZoomed)] as const;
  const [across, up] = [scale(ranges[0], [left, right]), scale(ranges[1], [bottom, top])];
  const [isLine, middle] = [answer.axes[0] === answer.axes[1], (top + bottom) / 2];

  pen.font = "12px system-ui, sans-serif";
  pen.textBaseline = "middle";
  const tick = (x: number, line: [number, number, number, number], at: Range): void => {
    pen.fillStyle = "#e9ece8";
    pen.fillRect(...line);
    pen.fillStyle = "#59635c";
    pen.fillText(label(x), ...at, MARGIN.left - 22);
  };
  pen.textAlign = "right";
  for (const y of isLine ? [] : ticks(ranges[1], Math.max(3, height / 50))) {
    tick(y, [left, up(y), right - left, 1], [left - 6, up(y)]);
  }
  pen.textAlign = "center";
  for (const x of ticks(ranges[0], Math.max(3, width / 80))) {
    tick(x, [across(x), top, 1, bottom - top], [across(x), bottom + 13]);
  }
  pen.strokeStyle = "#b8c0b9";
  pen.strokeRect(left, top, right - left, bottom - top);

  for (const [kind, colour] of COLOURS) {
    pen.fillStyle = colour;
    drawBoxes(pen, boxes[kind], ([x0 = 0, x1 = 0, y0 = 0, y1 = 0]) => {
      const half = across(x1) - across(x0) < 3 ? 1 : 8;
      return [across(x0), across(x1), ...(isLine ? [middle + half, middle - half] : [up(y0), up(y1)])];
    });
  }

  const [nameAcross = "", nameUp = ""] = answer.axes.map((j) => answer.variables[j]);
  pen.fillStyle = "#1d2620";
  pen.font = "13px system-ui, sans-serif";
  pen.fillText(nameAcross, (left + right) / 2, height - 10);
  pen.rotate(-Math.PI / 2);
  if (!isLine) pen.fillText(nameUp, -middle, 9);
  return canvas.transferToImageBitmap();
}
