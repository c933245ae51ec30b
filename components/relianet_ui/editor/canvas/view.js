// The scripts of this folder are joined into one module, in the order given in canvas.py.

const MARGIN = 50;
const LARGEST_FIT = 1.1;
const SMALL_SCALE = 0.5;
const MOST_RINGS = 30;
const ZOOM_STEP = 1.4;

/** Draws the picture that Python sends, and lets the user pan and zoom. */
class View {
  constructor(parts) {
    this.parts = parts;
    this.margin = MARGIN;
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
        edges: { smooth: false, width: 1.8, selectionWidth: 2.5 },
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
    this.paint = (context) => this.drawRings(context);
    this.network.on("afterDrawing", (context) => this.paint(context));
    this.network.on("resize", ({ oldWidth }) => oldWidth || this.fit());
  }

  paintWith(paint) {
    this.paint = paint;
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
    this.accent = getComputedStyle(this.parts.band).stroke;
    this.theme = { text: color, background: backgroundColor, font: fontFamily, accent: this.accent };
    if (color === this.textColor) return;
    this.textColor = color;
    const font = { color, face: fontFamily, strokeColor: backgroundColor, strokeWidth: 3 };
    this.network.setOptions({
      nodes: { font: { ...font, size: 13 } },
      edges: {
        font: { ...font, size: 12, strokeWidth: 6 },
        color: { color: "#8A94A0", highlight: this.accent, inherit: false },
      },
    });
  }

  /** Rings mark the selected nodes, and sources and targets that are too small to make out. */
  drawRings(context) {
    const scale = this.network.getScale();
    const ring = (id, colour, radius) => {
      const { x, y } = this.network.getPosition(id);
      context.strokeStyle = colour;
      context.beginPath();
      context.arc(x, y, radius, 0, 2 * Math.PI);
      context.stroke();
    };
    context.setLineDash([]);
    context.lineWidth = 2.5 / Math.min(scale, 1);
    if (scale < SMALL_SCALE) {
      const terminals = this.nodes.get({ filter: (node) => node.isSource || node.isTarget });
      if (terminals.length <= MOST_RINGS) terminals.forEach(({ id, color }) => ring(id, color, 8 / scale));
    }
    const selected = this.network.getSelectedNodes().filter((id) => this.nodes.get(id));
    selected.forEach((id) => {
      const { left, right } = this.network.getBoundingBox(id);
      const isLarge = ["box", "circle"].includes(this.nodes.get(id).shape);
      ring(id, this.accent, Math.max(isLarge ? (right - left) / 2 + 8 : 18, 5 / scale));
    });
  }

  fit(places = Object.values(this.network.getPositions()), largest = LARGEST_FIT) {
    const { clientWidth, clientHeight } = this.parts.surface;
    if (!clientWidth) return;
    const extent = (axis) => {
      const values = places.length ? places.map((place) => place[axis]) : [0];
      const [low, high] = [Math.min(...values), Math.max(...values)];
      return { middle: (low + high) / 2, size: high - low };
    };
    const [x, y] = [extent("x"), extent("y")];
    const scale = Math.min(
      (clientWidth - 2 * this.margin) / x.size,
      (clientHeight - 2 * this.margin) / y.size,
      largest,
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
