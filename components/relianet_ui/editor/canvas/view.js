// The scripts of this folder are joined into one module, in the order given in canvas.py.

const MARGIN = 50;
const LARGEST_FIT = 1.1;
const ZOOM_STEP = 1.4;

/** Holds the picture that Python sends, and lets the user pan and zoom. */
class View {
  constructor(parts) {
    this.parts = parts;
    this.nodes = new vis.DataSet();
    this.links = new vis.DataSet();
    this.drawn = new Map();
    this.network = new vis.Network(
      parts.surface,
      { nodes: this.nodes, edges: this.links },
      {
        physics: false,
        layout: { improvedLayout: false },
        interaction: { dragNodes: false, selectConnectedEdges: false, selectable: false },
        edges: { smooth: false },
      },
    );
    parts.fit.onclick = () => this.fit();
    parts.zoomIn.onclick = () => this.zoom(ZOOM_STEP);
    parts.zoomOut.onclick = () => this.zoom(1 / ZOOM_STEP);
    parts.stage.addEventListener("pointerdown", () => this.focus(), true);
    // The wheel scrolls the page until the canvas has been clicked.
    const passWheel = (event) => {
      if (!event.ctrlKey && !parts.stage.contains(document.activeElement)) event.stopPropagation();
    };
    parts.stage.addEventListener("wheel", passWheel, true);
    // The stage takes the focus, and is the only stop for Tab.
    parts.surface.querySelector("[tabindex]").removeAttribute("tabindex");
    this.network.on("resize", ({ oldWidth }) => oldWidth || this.fit());
  }

  paintWith(paint) {
    this.network.on("afterDrawing", paint);
    this.followTheme();
    // A canvas does not wait for a font.
    document.fonts.ready.then(() => this.repaint());
  }

  /** Once for each frame, however often it is asked for. */
  repaint() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.parts.root.isConnected) this.network.redraw();
    });
  }

  /** Paints at once, so that the next key finds everything where it now is. */
  moveTo(camera) {
    this.network.moveTo(camera);
    this.network.redraw();
  }

  focus() {
    this.parts.stage.focus({ preventScroll: true });
  }

  show({ nodes, links, view }) {
    this.followTheme();
    const drawn = new Map();
    // Only what differs is touched, which keeps large networks quick.
    for (const [set, items] of [[this.nodes, nodes], [this.links, links]]) {
      items.forEach((item) => drawn.set(item.id, JSON.stringify(item)));
      const isOutdated = (id) => drawn.get(id) !== this.drawn.get(id) || !drawn.has(id);
      set.remove(set.getIds().filter(isOutdated));
      set.add(items.filter(({ id }) => !set.get(id)));
    }
    this.drawn = drawn;
    if (view !== this.view) this.fit();
    this.view = view;
  }

  /** Marks an item as changed here, so that the next picture puts it right. */
  touch(id) {
    this.drawn.delete(id);
  }

  followTheme() {
    const { color, backgroundColor, fontFamily } = getComputedStyle(this.parts.root);
    this.theme = { text: color, background: backgroundColor, font: fontFamily, accent: getComputedStyle(this.parts.band).stroke };
  }

  fit() {
    const places = Object.values(this.network.getPositions());
    const { clientWidth, clientHeight } = this.parts.surface;
    if (!clientWidth) return;
    const extent = (axis) => {
      const values = places.length ? places.map((place) => place[axis]) : [0];
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return { middle: (low + high) / 2, size: high - low };
    };
    const [x, y] = [extent("x"), extent("y")];
    const scale = Math.min(
      (clientWidth - 2 * MARGIN) / x.size,
      (clientHeight - 2 * MARGIN) / y.size,
      LARGEST_FIT,
    );
    // Labels hang below their nodes.
    this.moveTo({ position: { x: x.middle, y: y.middle + 12 }, scale });
  }

  /** The point `fixed` keeps its place on the screen. */
  zoom(factor, fixed = this.network.getViewPosition()) {
    const { x, y } = this.network.getViewPosition();
    const position = { x: fixed.x + (x - fixed.x) / factor, y: fixed.y + (y - fixed.y) / factor };
    this.moveTo({ position, scale: this.network.getScale() * factor });
  }
}
