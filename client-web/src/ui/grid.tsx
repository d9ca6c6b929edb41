// Sizes tiles so that they fill the space they are given.
import { useSignal } from "@preact/signals";
import type { VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";

const GAP = 10;
/** Cameras are cropped to fill their tile; beyond these shapes that would cut off too much. */
const WIDEST = 16 / 9;
const TALLEST = 3 / 4;
/** The shape by which arrangements are compared. */
const PREFERRED = 4 / 3;

interface Size {
  width: number;
  height: number;
}

/** With `anyShape` the tiles take their whole cell, for content that is fitted and not cropped. */
export function Grid({ tiles, name, anyShape = false }: { tiles: VNode[]; name: string; anyShape?: boolean }): VNode {
  const ref = useRef<HTMLDivElement | null>(null);
  const space = useSignal<Size>({ width: 0, height: 0 });
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => {
      if (entry) space.value = entry.contentRect;
    });
    if (ref.current) observer.observe(ref.current);
    return () => observer.disconnect();
  }, []);

  const cell = bestCell(space.value, tiles.length);
  const width = anyShape ? cell.width : Math.min(cell.width, cell.height * WIDEST);
  const height = anyShape ? cell.height : Math.min(cell.height, cell.width / TALLEST);
  const style = {
    "--gap": `${GAP}px`,
    "--columns": cell.columns,
    "--tile-width": `${Math.floor(width)}px`,
    "--tile-height": `${Math.floor(height)}px`,
  };
  return (
    <div ref={ref} class={`grid ${name}`} style={style}>
      <div>{tiles}</div>
    </div>
  );
}

function bestCell(space: Size, count: number): Size & { columns: number } {
  const share = (length: number, parts: number): number => (length - GAP * (parts - 1)) / parts;
  const score = ({ width, height }: Size): number => Math.min(width, height * PREFERRED);
  let best = { width: 0, height: 0, columns: 1 };
  for (let columns = 1; columns <= count; columns++) {
    const rows = Math.ceil(count / columns);
    const cell = { width: share(space.width, columns), height: share(space.height, rows), columns };
    if (score(cell) > score(best)) best = cell;
  }
  return best;
}
