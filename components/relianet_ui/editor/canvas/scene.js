const LINK_GREY = "#8A94A0";
const CORNERS = { square: [4, Math.PI / 4, 1.3], diamond: [4, 0, 1.2], hexagon: [6, 0, 1.15] };
const BLOCK_PIXELS = { font: 13, line: 15, padding: 7 };
const REACH_PIXELS = 8;
const FEW_TERMINALS = 20;

/**
 * Where the editor's nodes and links are on the screen, and how they are painted there.
 *
 * What vis-network draws shrinks with the zoom, until nothing of a large network can be seen or hit.
 * So it only pans, zooms, drags and selects, and each item's appearance is kept from it, in `look`.
 * A spot is an item with its place `at`: a node's has half its `width` and `height`, a link's `points`.
 */
class Scene {
  constructor(view) {
    Object.assign(this, { view, network: view.network, context: document.createElement("canvas").getContext("2d") });
    this.network.setOptions({ nodes: { shape: "dot", size: 0, color: "transparent" }, edges: { hidden: true } });
    // The one use of vis-network's internals: every click and drag asks these two what was hit.
    const { selectionHandler, body } = this.network;
    const answer = (id, items, asObject) => (id && asObject ? items[id] : id);
    selectionHandler.getNodeAt = (place, asObject = true) => answer(this.nodeAt(place), body.nodes, asObject);
    selectionHandler.getEdgeAt = (place, asObject = true) => answer(this.linkAt(place), body.edges, asObject);
    this.bands = new Bands(this);
    const forget = () => (this.placed = null);
    [view.nodes, view.links].forEach((set) => set.on("*", forget));
    this.network.on("beforeDrawing", forget);
  }

  static withLook({ label, title, shape, size, color, font, margin, arrows, dashes, smooth, selfReference, ...item }) {
    return { ...item, look: { label, title, shape, size, color, font, dashes, smooth, selfReference } };
  }

  get spots() {
    return (this.placed ??= this.place());
  }

  isInView({ x, y }, margin = 0) {
    return x >= margin && y >= margin && x <= this.size.width - margin && y <= this.size.height - margin;
  }

  place() {
    const { view, network } = this;
    this.size = { width: view.parts.surface.clientWidth, height: view.parts.surface.clientHeight };
    const nodes = view.nodes.map((item) => ({ item, at: network.canvasToDOM(network.getPosition(item.id)), around: [] }));
    const byId = new Map(nodes.map((spot) => [spot.item.id, spot]));
    const links = view.links
      .get({ filter: ({ from, to }) => byId.has(from) && byId.has(to) })
      .map((item) => {
        const ends = [byId.get(item.from), byId.get(item.to)];
        const points = this.course(item.look, ends[0].at, ends[1].at);
        ends[0].around.push(points[1]);
        ends[1].around.push(points.at(-2));
        return { item, ends, points, at: points[(points.length - 1) / 2] };
      });
    links.forEach((spot) => byId.set(spot.item.id, spot));

    // The more nodes are in view, the smaller they are, except for a few sources or targets.
    const visible = nodes.filter(({ at }) => this.isInView(at));
    const shrink = Math.min(Math.max(2.2 / Math.cbrt(visible.length), 0.24), 1);
    const isFew = (role) => visible.filter(({ item }) => item[role]).length <= FEW_TERMINALS;
    const few = ["isSource", "isTarget"].filter(isFew);
    for (const spot of nodes) {
      spot.standsOut = few.some((role) => spot.item[role]);
      const isOneOfMany = !spot.standsOut && (spot.item.isSource || spot.item.isTarget);
      const factor = spot.standsOut ? Math.max(shrink, 0.6) : isOneOfMany ? 0.75 * shrink : shrink;
      Object.assign(spot, this.extent(spot.item.look, factor));
    }
    return { nodes, links, byId, visible, linkWidth: 1 + shrink };
  }

  /** A block holds its text, and so follows the zoom. */
  extent({ shape, size, label }, shrink) {
    if (shape !== "box" && shape !== "circle") return { width: size * shrink, height: size * shrink };
    const [zoom, lines] = [Math.min(this.network.getScale(), 1.2), label.split("\n")];
    this.context.font = `${BLOCK_PIXELS.font}px ${this.view.theme.font}`;
    const text = [Math.max(...lines.map((line) => this.context.measureText(line).width)), lines.length * BLOCK_PIXELS.line];
    const [width, height] = text.map((pixels) => Math.max((pixels / 2 + BLOCK_PIXELS.padding) * zoom, 2));
    return { width, height: shape === "box" ? height : width, lines, zoom };
  }

  /** An odd number of points along a link, which bends if it has parallel ones. */
  course({ smooth, selfReference }, start, end) {
    const steps = smooth || selfReference ? 16 : 2;
    const [dx, dy] = [end.x - start.x, end.y - start.y];
    const bend = smooth ? smooth.roundness * (smooth.type === "curvedCW" ? 3 : -3) : 0;
    const loop = selfReference ? selfReference.size * Math.min(Math.max(this.network.getScale(), 0.4), 1) : 0;
    return Array.from({ length: steps + 1 }, (_, index) => {
      const t = index / steps;
      const [aside, angle] = [bend * t * (1 - t), 2 * Math.PI * t];
      return {
        x: start.x + t * dx + aside * dy + loop * Math.sin(angle),
        y: start.y + t * dy - aside * dx + loop * (Math.cos(angle) - 1),
      };
    });
  }

  nearest(spots, distance, reach) {
    let found;
    for (const spot of spots) {
      const away = distance(spot);
      if (away <= reach) [found, reach] = [spot.item.id, away];
    }
    return found;
  }

  /** Within `slack` pixels of its outline. The usual slack leaves short links in reach. */
  nodeAt({ x, y }, slack = 3) {
    const distance = ({ at }) => Math.hypot(at.x - x, at.y - y);
    const isInBox = ({ at, width, height }) => Math.abs(at.x - x) <= width + slack && Math.abs(at.y - y) <= height + slack;
    const isHit = (spot) => (spot.lines ? isInBox(spot) : distance(spot) <= spot.width + slack);
    return this.nearest(this.spots.nodes.filter(isHit), distance, Infinity);
  }

  linkAt({ x, y }) {
    const toSegment = (start, end) => {
      const [dx, dy] = [end.x - start.x, end.y - start.y];
      const t = Math.min(Math.max(((x - start.x) * dx + (y - start.y) * dy) / (dx * dx + dy * dy || 1), 0), 1);
      return Math.hypot(start.x + t * dx - x, start.y + t * dy - y);
    };
    const distance = ({ points }) => Math.min(...points.slice(1).map((end, index) => toSegment(points[index], end)));
    return this.nearest(this.spots.links, distance, REACH_PIXELS);
  }

  /** `cursor` is the item that has the keyboard's focus, and `linkStart` the node that it is linking. */
  paint(context, { cursor, linkStart }) {
    const { nodes, links, byId, linkWidth } = this.spots;
    const { theme } = this.view;
    const ids = Object.values(this.network.getSelection()).flat();
    const selected = new Set(ids.map((id) => byId.get(id)).filter(Boolean));
    const ratio = context.canvas.width / this.size.width;
    context.save();
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    context.lineJoin = "round";
    const focused = byId.get(cursor);
    if (focused) this.paintFocus(context, focused);
    this.bands.paint(context);
    for (const spot of links) selected.has(spot) || this.paintLink(context, spot, LINK_GREY, linkWidth);
    for (const spot of selected) spot.points && this.paintLink(context, spot, theme.accent, linkWidth + 2.5);
    if (focused && byId.has(linkStart)) this.stroke(context, [byId.get(linkStart).at, focused.at], theme.accent, 2, [6, 4]);
    const rank = ({ item, standsOut }) => 3 * standsOut + (item.isSource ? 2 : item.isTarget ? 1 : 0);
    const inOrder = nodes.filter(({ at, width }) => this.isInView(at, -width)).sort((a, b) => rank(a) - rank(b));
    inOrder.forEach((spot) => this.paintNode(context, spot));
    for (const spot of selected) spot.points || this.ring(context, spot, Math.min(spot.height, 5), theme.accent, linkWidth + 0.7);
    new Labels(context, this, theme).paint(inOrder.reverse(), selected);
    context.restore();
  }

  stroke(context, points, strokeStyle, lineWidth, dashes = []) {
    context.beginPath();
    points.forEach(({ x, y }) => context.lineTo(x, y));
    context.setLineDash(dashes);
    Object.assign(context, { strokeStyle, lineWidth }).stroke();
    context.setLineDash([]);
  }

  ring(context, { at, width, height, item }, gap, strokeStyle, lineWidth) {
    context.beginPath();
    if (item.look.shape !== "box") context.arc(at.x, at.y, 1.15 * width + gap, 0, 2 * Math.PI);
    else context.roundRect(at.x - width - gap, at.y - height - gap, 2 * (width + gap), 2 * (height + gap), 8);
    Object.assign(context, { strokeStyle, lineWidth }).stroke();
  }

  paintFocus(context, spot) {
    const { text, background } = this.view.theme;
    if (!spot.points) return this.ring(context, spot, 10, text, 2);
    this.stroke(context, spot.points, text, 14);
    this.stroke(context, spot.points, background, 10);
  }

  paintLink(context, { item, points, ends: [, end] }, colour, width) {
    // Dashes would break up the short links of a crowded picture.
    this.stroke(context, points, colour, width, item.look.dashes && width > 1.4 ? [6, 3] : []);
    if (!item.directed) return;
    const last = points.findLast(({ x, y }) => Math.hypot(x - end.at.x, y - end.at.y) > end.width + 6) ?? points[0];
    const angle = Math.atan2(last.y - end.at.y, last.x - end.at.x);
    const toSide = Math.min(end.width / Math.abs(Math.cos(angle)), end.height / Math.abs(Math.sin(angle)));
    const step = ({ x, y }, turn, far) => ({ x: x + far * Math.cos(angle + turn), y: y + far * Math.sin(angle + turn) });
    const tip = step(end.at, 0, end.item.look.shape === "box" ? toSide : end.width);
    context.beginPath();
    [tip, step(tip, 0.4, 4 + 4 * width), step(tip, -0.4, 4 + 4 * width)].forEach(({ x, y }) => context.lineTo(x, y));
    Object.assign(context, { fillStyle: colour }).fill();
  }

  paintNode(context, { item: { look }, at: { x, y }, width, height, lines, zoom }) {
    const { theme } = this.view;
    context.beginPath();
    if (CORNERS[look.shape]) {
      const [count, turn, stretch] = CORNERS[look.shape];
      const angles = Array.from({ length: count }, (_, index) => turn + (2 * Math.PI * index) / count);
      angles.forEach((angle) => context.lineTo(x + stretch * width * Math.cos(angle), y + stretch * width * Math.sin(angle)));
      context.closePath();
    } else {
      context.roundRect(x - width, y - height, 2 * width, 2 * height, look.shape === "box" ? 5 * zoom : width);
    }
    // A rim keeps symbols apart that overlap.
    Object.assign(context, { strokeStyle: theme.background, lineWidth: Math.min(width / 3, 2) }).stroke();
    Object.assign(context, { fillStyle: look.color }).fill();
    if (!lines || zoom < 0.35) return;
    context.font = `${BLOCK_PIXELS.font * zoom}px ${theme.font}`;
    Object.assign(context, { fillStyle: look.font.color, textAlign: "center", textBaseline: "middle" });
    lines.forEach((line, index) => context.fillText(line, x, y + (index - (lines.length - 1) / 2) * BLOCK_PIXELS.line * zoom));
  }
}
