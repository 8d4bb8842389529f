// Zooms and pans an element with the wheel, a drag or a pinch, and tells clicks from drags.

const MOST_ZOOM = 64;
const CLICK_PIXELS = 5; // A press that moves further is a drag.

export class Viewport {
  // A point that is (x, y) from the element's middle at first is then at zoom * (x, y) + shift.
  zoom = 1;
  shift = { x: 0, y: 0 };
  #element;
  #onChange;
  #pressed = new Map(); // Where each finger or button is, by the pointer's id.
  #travel = 0;

  // `onHover` and `onClick` get a point, which is measured from the element's middle.
  constructor(element, { onChange, onHover, onClick }) {
    this.#element = element;
    this.#onChange = onChange;
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      const pixels = event.deltaY * (event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30);
      this.zoomBy(Math.exp(-pixels / 400), this.#pointOf(event));
    }, { passive: false });
    element.onpointerdown = (event) => {
      if (event.button !== 0) return;
      element.setPointerCapture(event.pointerId);
      this.#travel = this.#pressed.size === 0 ? 0 : Infinity;
      this.#pressed.set(event.pointerId, this.#pointOf(event));
    };
    element.onpointermove = (event) => (
      this.#pressed.has(event.pointerId) ? this.#drag(event) : onHover(this.#pointOf(event)));
    element.onpointerup = (event) => {
      if (this.#pressed.delete(event.pointerId) && this.#travel <= CLICK_PIXELS) onClick(this.#pointOf(event));
    };
    element.onpointercancel = (event) => this.#pressed.delete(event.pointerId);
  }

  reset() {
    this.#set(1, { x: 0, y: 0 });
  }

  // What is at `point` stays there.
  zoomBy(factor, point = { x: 0, y: 0 }) {
    const zoom = Math.min(MOST_ZOOM, Math.max(1, this.zoom * factor));
    const moved = (axis) => point[axis] - ((point[axis] - this.shift[axis]) * zoom) / this.zoom;
    this.#set(zoom, { x: moved("x"), y: moved("y") });
  }

  #set(zoom, shift) {
    Object.assign(this, { zoom, shift });
    // Until it is zoomed, a finger on it scrolls the page.
    this.#element.classList.toggle("zoomed", zoom > 1);
    this.#onChange();
  }

  #pointOf({ clientX, clientY }) {
    const { left, top, width, height } = this.#element.getBoundingClientRect();
    return { x: clientX - left - width / 2, y: clientY - top - height / 2 };
  }

  #drag(event) {
    const [from, to] = [this.#pressed.get(event.pointerId), this.#pointOf(event)];
    const other = [...this.#pressed.values()].find((point) => point !== from);
    const gap = (a, b) => Math.hypot(a.x - b.x, a.y - b.y);
    this.#pressed.set(event.pointerId, to);
    this.#travel += gap(from, to);
    if (other) this.zoomBy(gap(to, other) / (gap(from, other) || 1), other);
    else this.#set(this.zoom, { x: this.shift.x + to.x - from.x, y: this.shift.y + to.y - from.y });
  }
}
