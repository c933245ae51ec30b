// The scripts of this folder are joined into one module, in the order given in component.py.

const MARGIN = { x: 46, y: 24 };
const CONTROLS_PIXELS = 28;
const DRAG_PIXELS = 6;
const PAN_PIXELS = 60;
const ZOOM_STEP = 1.4;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

/** Which part of the plane is in view. The mouse, the keys and the buttons pan and zoom it. */
class Camera {
  /** `grab` may take over a drag, by returning what is to follow its `move` and its `end`. */
  constructor(parts, onChange, onClick, grab) {
    Object.assign(this, { surface: parts.surface, overlays: [parts.searchBox, parts.buttons], onChange, centre: { x: 0, y: 0 }, scale: 1, width: 0, height: 0 });
    const { surface } = parts;
    parts.fit.onclick = () => this.showAll();
    parts.zoomIn.onclick = () => this.zoom(ZOOM_STEP);
    parts.zoomOut.onclick = () => this.zoom(1 / ZOOM_STEP);
    surface.addEventListener("pointerdown", (event) => event.button || this.drag(event, onClick, grab(this.placeOf(event))));
    surface.addEventListener("keydown", (event) => this.pressed(event));
    const turned = (event) => {
      // The wheel scrolls the page until the map has been clicked.
      if (!event.ctrlKey && document.activeElement !== surface && !document.fullscreenElement) return;
      event.preventDefault();
      this.zoom(Math.exp(-Math.sign(event.deltaY) * Math.min(Math.abs(event.deltaY) / 250, 0.3)), this.placeOf(event));
    };
    surface.addEventListener("wheel", turned, { passive: false });
    new ResizeObserver(() => this.resize()).observe(surface);
  }

  resize() {
    Object.assign(this, { width: this.surface.clientWidth, height: this.surface.clientHeight });
    if (this.fitted) this.fit(...this.fitted);
    this.onChange();
  }

  /** `largest` is the scale beyond which a fit does not magnify. */
  frame(nodes, largest) {
    this.all = [nodes, largest];
    this.showAll();
  }

  showAll() {
    this.fit(...this.all);
  }

  fit(nodes, largest) {
    this.fitted = [nodes, largest];
    const [x, y] = ["x", "y"].map((axis) => {
      const low = nodes.reduce((least, node) => Math.min(least, node[axis]), Infinity);
      const high = nodes.reduce((most, node) => Math.max(most, node[axis]), -Infinity);
      return { middle: (low + high) / 2, size: high - low };
    });
    const room = (pixels, margin) => Math.max(pixels - 2 * margin, 1);
    // The strip along the top is kept free only if its controls would cover a node.
    for (const top of [0, CONTROLS_PIXELS]) {
      this.scale = Math.min(room(this.width, MARGIN.x) / x.size, room(this.height - top, MARGIN.y) / y.size, largest);
      this.centre = { x: x.middle, y: y.middle + top / 2 / this.scale };
      if (!nodes.some((node) => this.isCovered(this.toScreen(node)))) break;
    }
    this.onChange();
  }

  toScreen({ x, y }) {
    const { centre, scale } = this;
    return { x: this.width / 2 + (x - centre.x) * scale, y: this.height / 2 - (y - centre.y) * scale };
  }

  isInView({ x, y }) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  isCovered({ x, y }) {
    if (y > MARGIN.y + CONTROLS_PIXELS) return false;
    return this.overlays.some(({ offsetLeft, offsetWidth }) => offsetWidth && x > offsetLeft - 20 && x < offsetLeft + offsetWidth + 20);
  }

  placeOf({ clientX, clientY }) {
    const { left, top } = this.surface.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  pan(right, down) {
    this.centre = { x: this.centre.x - right / this.scale, y: this.centre.y + down / this.scale };
    this.fitted = null;
    this.onChange();
  }

  zoom(factor, { x, y } = { x: this.width / 2, y: this.height / 2 }) {
    this.scale *= factor;
    this.pan((x - this.width / 2) * (1 - factor), (y - this.height / 2) * (1 - factor));
  }

  drag(start, onClick, grabbed) {
    const drag = new AbortController();
    const listen = (type, listener) => window.addEventListener(type, listener, { signal: drag.signal });
    let last = start;
    listen("pointermove", (event) => {
      const [right, down] = [event.clientX - last.clientX, event.clientY - last.clientY];
      if (last === start && Math.hypot(right, down) < DRAG_PIXELS) return;
      last = event;
      if (grabbed) grabbed.move(this.placeOf(event));
      else this.pan(right, down);
    });
    listen("pointercancel", () => {
      drag.abort();
      grabbed?.end(null);
    });
    listen("pointerup", (event) => {
      drag.abort();
      if (last === start) onClick(this.placeOf(event));
      else grabbed?.end(this.placeOf(event));
    });
  }

  pressed(event) {
    const action = {
      arrowleft: () => this.pan(PAN_PIXELS, 0),
      arrowright: () => this.pan(-PAN_PIXELS, 0),
      arrowup: () => this.pan(0, PAN_PIXELS),
      arrowdown: () => this.pan(0, -PAN_PIXELS),
      "+": () => this.zoom(ZOOM_STEP),
      "=": () => this.zoom(ZOOM_STEP),
      "-": () => this.zoom(1 / ZOOM_STEP),
      f: () => this.showAll(),
    }[event.key.toLowerCase()];
    if (!action || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }
}
