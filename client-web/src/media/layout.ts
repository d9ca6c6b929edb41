// Places tiles in a given space, for the stage and for a recording. It does no I/O.
import type { Size } from "../room/tracks/budget";

/** Cameras are cropped to fill their tile; beyond these shapes that would cut off too much. */
const WIDEST = 16 / 9;
const TALLEST = 2 / 3;
/** Arrangements are compared by the space that they fill, and a little by how large a picture of this shape fits. */
const PREFERRED = 4 / 3;
const SHAPE_WEIGHT = 0.2;
/** A smaller tile could not show a name and a button. */
const SMALLEST: Size = { width: 76, height: 56 };

export interface Rect extends Size {
  readonly x: number;
  readonly y: number;
}

export interface Arrangement {
  readonly featured: Rect[];
  /** Shorter than was asked for if not all fit. */
  readonly others: Rect[];
}

/** Featured tiles take most of the space, and the others a strip beside or below them. */
export function arrange(space: Size, featured: number, others: number): Arrangement {
  const gap = gapIn(space);
  const whole = { x: 0, y: 0, width: space.width, height: space.height };
  if (featured === 0) return { featured: [], others: grid(whole, fitting(whole, others, gap), gap, true) };
  if (others === 0) return { featured: grid(whole, featured, gap, false), others: [] };

  const [main, strip] = split(whole, others, gap);
  return { featured: grid(main, featured, gap, false), others: grid(strip, fitting(strip, others, gap), gap, true) };
}

/** For two people: the other fills the space, and we are in its corner. */
export function arrangePair(space: Size): [other: Rect, own: Rect] {
  const upright = space.height > space.width;
  const width = Math.min(space.width, space.height * WIDEST);
  const other = { x: (space.width - width) / 2, y: 0, width, height: space.height };
  const small = clamp(width * (upright ? 0.3 : 0.2), 96, 280);
  const [height, margin] = [small / (upright ? TALLEST : WIDEST), gapIn(space) + 2];
  return [other, { x: other.x + width - small - margin, y: space.height - height - margin, width: small, height }];
}

function gapIn({ width }: Size): number {
  return width < 600 ? 6 : 10;
}

/** Puts the strip where it costs a 16:9 picture least. */
function split({ width, height }: Rect, count: number, gap: number): [main: Rect, strip: Rect] {
  const side = clamp(width * (count > 6 ? 0.24 : 0.17), SMALLEST.width, 340);
  const least = clamp(height * 0.17, SMALLEST.height, 160);
  const picture = (w: number, h: number): number => Math.min(w, h * WIDEST);
  if (picture(width - side - gap, height) > picture(width, height - least - gap)) {
    const main = width - side - gap;
    return [
      { x: 0, y: 0, width: main, height },
      { x: main + gap, y: 0, width: side, height },
    ];
  }
  // On an upright screen the picture leaves much room, which the strip takes as far as it has a use for it.
  const spare = Math.min(height - width / WIDEST - gap, height * (count > 4 ? 0.46 : count > 2 ? 0.38 : 0.22));
  const bottom = Math.max(least, spare);
  return [
    { x: 0, y: 0, width, height: height - bottom - gap },
    { x: 0, y: height - bottom, width, height: bottom },
  ];
}

function fitting({ width, height }: Size, count: number, gap: number): number {
  const along = (length: number, least: number): number => Math.max(1, Math.floor((length + gap) / (least + gap)));
  return Math.min(count, along(width, SMALLEST.width) * along(height, SMALLEST.height));
}

/** Centred, with a last row that is centred too. Tiles that are not `cropped` take their whole cell. */
function grid(area: Rect, count: number, gap: number, cropped: boolean): Rect[] {
  const share = (length: number, parts: number): number => Math.max(0, (length - gap * (parts - 1)) / parts);
  const score = ({ width, height }: Size): number => {
    if (!cropped) return Math.min(width, height * WIDEST);
    const covered = Math.min(width, height * WIDEST) * Math.min(height, width / TALLEST);
    return Math.sqrt(covered) + SHAPE_WEIGHT * Math.min(width, height * PREFERRED);
  };
  let cell = { width: 0, height: 0, columns: 1 };
  for (let columns = 1; columns <= count; columns++) {
    const next = { width: share(area.width, columns), height: share(area.height, Math.ceil(count / columns)), columns };
    if (score(next) > score(cell)) cell = next;
  }
  const { columns } = cell;
  const width = cropped ? Math.min(cell.width, cell.height * WIDEST) : cell.width;
  const height = cropped && count > 1 ? Math.min(cell.height, cell.width / TALLEST) : cell.height;
  const span = (length: number, parts: number): number => parts * (length + gap) - gap;
  const top = area.y + (area.height - span(height, Math.ceil(count / columns))) / 2;
  return Array.from({ length: count }, (_, at) => {
    const row = Math.floor(at / columns);
    const left = area.x + (area.width - span(width, Math.min(columns, count - row * columns))) / 2;
    return { x: left + (at % columns) * (width + gap), y: top + row * (height + gap), width, height };
  });
}

function clamp(value: number, least: number, most: number): number {
  return Math.max(least, Math.min(value, most));
}
