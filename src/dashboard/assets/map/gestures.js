// Panning and zooming: by mouse, by touch and by keys.

const KEY_STEP_PX = 60;
export const ZOOM_STEP = 1.6;

/**
 * @param {HTMLElement} surface
 * @param {import("./view.js").View} view
 * @param {{moved(): void, reset(): void}} map
 */
export function takeGestures(surface, view, map) {
  /** @type {Map<number, {x: number, y: number}>} */
  const pressed = new Map();
  surface.onpointerdown = ({ pointerId, offsetX, offsetY }) => {
    surface.setPointerCapture(pointerId);
    pressed.set(pointerId, { x: offsetX, y: offsetY });
  };
  surface.onlostpointercapture = ({ pointerId }) => pressed.delete(pointerId);
  surface.onpointermove = ({ pointerId, offsetX: x, offsetY: y }) => {
    const last = pressed.get(pointerId);
    if (!last) return;
    const other = [...pressed.values()].find((spot) => spot !== last);
    pressed.set(pointerId, { x, y });
    view.pan((x - last.x) / pressed.size, (y - last.y) / pressed.size);
    if (other) {
      const [now, before] = [{ x, y }, last].map(
        (spot) => Math.hypot(spot.x - other.x, spot.y - other.y) || 1,
      );
      view.zoomAbout(now / before, (x + other.x) / 2, (y + other.y) / 2);
    }
    map.moved();
  };
  surface.onwheel = (event) => {
    event.preventDefault();
    const pixels =
      event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? event.deltaY : 30 * event.deltaY;
    view.zoomAbout(
      Math.exp(-Math.max(-200, Math.min(200, pixels)) / 400),
      event.offsetX,
      event.offsetY,
    );
    map.moved();
  };
  surface.ondblclick = ({ offsetX, offsetY }) => {
    view.zoomAbout(ZOOM_STEP, offsetX, offsetY);
    map.moved();
  };
  surface.onkeydown = (event) => {
    const way = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] }[
      event.key
    ];
    const factor = { "+": ZOOM_STEP, "=": ZOOM_STEP, "-": 1 / ZOOM_STEP }[event.key];
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "0") return map.reset();
    if (way) view.pan(way[0] * KEY_STEP_PX, way[1] * KEY_STEP_PX);
    else if (factor) view.zoomAbout(factor);
    else return;
    event.preventDefault();
    map.moved();
  };
}
