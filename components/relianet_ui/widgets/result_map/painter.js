// An item is a node at `x` and `y`, or a link `from` one node `to` another, with a `bend`, or a
// group with the ids of its `members`. It has:
//   name       for the search, `label` for the map itself, which may end in a `tag`, and `title` for its tooltip
//   component  the one that it shows, if any, and `member` its name in groups and scenarios
//   shape      of a node: "source", "target", "junction" or "block"
//   risk       the class of a target's colour, and `loss` that of a component's, or null
//   mark       "ring", "cross", "lit" or none, and `isFaded` for one that steps back
//   look       "candidate", "new" or "doubled" in an overlay, where a chosen change has a `badge`
//   via        the points between the ends of a link that is not straight
//   leads      whether it is named even on a crowded map
// The legend may have the scales `risk`, `loss` and `heat`. It has `symbols`: shapes and marks, explained.

const SOURCE = "#8A94A0";
const DOT = "#E0529C";
const FADED = 0.28;
const LABEL_PIXELS = 12;
const SIDES = [[0, 1], [0, -1], [1, 0], [-1, 0], [1, 1], [-1, 1], [1, -1], [-1, -1]];

const BLOCK_SHAPE = 2.6;
const LIT_WIDTH = 4.5;
const BAND_WIDTH = 15;
const BADGE_PIXELS = 18;
const BADGE_GAPS = [14, 26, 40, 56];

const linkWidth = (loss, theme) => 1.4 + 4.2 * ((loss ?? 0) / Math.max(theme.loss.length - 1, 1)) ** 1.3;
const overlaps = (a, b, pad = 1) => a.left < b.left + b.width + pad && b.left < a.left + a.width + pad && a.top < b.top + b.height && b.top < a.top + a.height;
const isLight = (colour) => [0.3, 0.59, 0.11].reduce((sum, weight, at) => sum + weight * parseInt(colour.substr(1 + 2 * at, 2), 16), 0) > 140;

/** Paints in pixels of the screen, so that nothing shrinks away on a large network. */
class Painter {
  constructor(context, theme) {
    Object.assign(this, { context, theme, taken: [] });
    context.setLineDash([]);
    context.lineCap = context.lineJoin = "round";
  }

  trace(points) {
    this.context.beginPath();
    points.forEach(({ x, y }) => this.context.lineTo(x, y));
  }

  stroke(strokeStyle, lineWidth) {
    Object.assign(this.context, { strokeStyle, lineWidth }).stroke();
  }

  fill(fillStyle) {
    Object.assign(this.context, { fillStyle }).fill();
  }

  circle({ x, y }, radius) {
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
  }

  polygon({ x, y }, radius, corners, turn) {
    const angles = Array.from({ length: corners }, (_, index) => turn + (2 * Math.PI * index) / corners);
    this.trace(angles.map((angle) => ({ x: x + radius * Math.cos(angle), y: y + radius * Math.sin(angle) })));
    this.context.closePath();
  }

  /** Without a scale of colour for the components, the marked ones have the map to themselves. */
  isLit({ mark }) {
    return !this.theme.hasLoss && (mark === "cross" || mark === "lit");
  }

  link({ item, points, at }, thinning) {
    if (item.look) return this.overlaid({ item, points, at }, thinning);
    const colour = this.isLit(item) ? this.theme.lit : this.theme.loss[item.loss ?? 0];
    const full = this.isLit(item) ? LIT_WIDTH : linkWidth(item.loss, this.theme);
    const width = Math.max(full * thinning, 1);
    this.context.globalAlpha = item.isFaded ? 1.5 * FADED : 1;
    this.trace(points);
    this.stroke(colour, width);
    this.arrow({ item, points, at }, colour, width + 4 * thinning);
  }

  /** One path around the spots of a group's members, so that it is no darker where they meet. */
  enclose(spots) {
    const { context } = this;
    context.beginPath();
    for (const { item, points, at, radius } of spots) {
      if (points) points.forEach(({ x, y }, index) => (index ? context.lineTo(x, y) : context.moveTo(x, y)));
      else if (item.shape === "block") context.rect(at.x - BLOCK_SHAPE * radius, at.y - radius, 2 * BLOCK_SHAPE * radius, 2 * radius);
      else context.roundRect(at.x - radius, at.y - radius, 2 * radius, 2 * radius, radius);
    }
  }

  band({ item, members }, thinning) {
    const { theme } = this;
    const colour = theme.looks[item.look] ?? (this.isLit(item) ? theme.lit : item.loss ? theme.loss[item.loss] : undefined);
    const strength = !colour ? 0.22 : item.mark === "lit" ? 0.2 : 0.45;
    this.context.globalAlpha = item.isFaded ? strength / 2.5 : strength;
    this.enclose(members);
    this.stroke(colour ?? SOURCE, BAND_WIDTH * Math.max(thinning, 0.7));
  }

  /** Dashed, solid or double, so that the three looks do not differ by colour alone. */
  overlaid(spot, thinning) {
    const { context, theme } = this;
    const { look } = spot.item;
    const colour = theme.looks[look] ?? theme.looks.new;
    const width = { candidate: Math.max(1.4 * thinning, 1), new: LIT_WIDTH, doubled: 7 }[look];
    context.globalAlpha = look !== "candidate" ? 1 : spot.item.isMinor ? 0.35 : 0.85;
    context.setLineDash(look === "candidate" ? [4, 5] : []);
    this.trace(spot.points);
    this.stroke(colour, width);
    context.setLineDash([]);
    if (look === "doubled") this.stroke(theme.background, 2);
    this.arrow(spot, colour, width + 4 * thinning);
  }

  /** Stands beside its item, on a leader line, and as near as other badges allow. */
  badge({ item, at, radius, points }, size, colour = this.theme.looks[item.look], gaps = BADGE_GAPS) {
    const { context, theme } = this;
    context.font = `600 ${LABEL_PIXELS}px ${theme.font}`;
    const [width, height] = [Math.max(context.measureText(item.badge).width + 10, BADGE_PIXELS), BADGE_PIXELS];
    const along = points ? Math.atan2(points.at(-1).y - points[0].y, points.at(-1).x - points[0].x) : 0;
    const boxes = gaps.flatMap((gap) =>
      [-2, 2, -1, 1, -3, 3, 0, 4].map((eighths) => {
        const [angle, reach] = [along + (eighths * Math.PI) / 4, gap + radius];
        return { left: at.x + reach * Math.cos(angle) - width / 2, top: at.y + reach * Math.sin(angle) - height / 2, width, height };
      }),
    );
    const isInside = ({ left, top }) => left > 0 && top > 0 && left + width < size.width && top + height < size.height;
    const box = boxes.find((a) => isInside(a) && !this.taken.some((b) => overlaps(a, b)));
    if (!box) return;
    this.taken.push(box);
    const middle = { x: box.left + width / 2, y: box.top + height / 2 };
    context.globalAlpha = 1;
    this.trace([at, middle]);
    this.stroke(colour, 1.2);
    context.beginPath();
    context.roundRect(box.left, box.top, width, height, height / 2);
    this.fill(theme.background);
    this.stroke(colour, 2);
    Object.assign(context, { textAlign: "center", textBaseline: "middle", fillStyle: theme.text });
    context.fillText(item.badge, middle.x, middle.y + 1);
  }

  arrow({ item, points, at }, colour, size) {
    const [first, last] = [points[0], points.at(-1)];
    if (!item.directed || Math.hypot(last.y - first.y, last.x - first.x) < 6) return;
    this.polygon(at, size, 3, Math.atan2(last.y - first.y, last.x - first.x));
    this.fill(colour);
  }

  node({ item, at, radius }) {
    const { theme } = this;
    const loss = theme.looks[item.look] ?? (this.isLit(item) ? theme.lit : theme.loss[item.loss]);
    if (item.shape === "block") return this.block(item, at, radius, loss ?? theme.loss[0]);
    if (item.shape === "junction") this.circle(at, radius);
    else this.polygon(at, radius, 4, item.shape === "source" ? Math.PI / 4 : 0);
    // Links must not shine through a faded node.
    this.context.globalAlpha = 1;
    this.fill(theme.background);
    this.context.globalAlpha = item.isFaded ? FADED : 1;
    if (item.shape === "junction") return this.fill(loss ?? SOURCE);
    if (loss) this.stroke(loss, 0.8 * radius);
    this.fill(theme.risk[item.risk] ?? (item.shape === "source" ? SOURCE : theme.background));
    this.stroke(theme.text, item.leads ? 1.4 : Math.min(radius / 9, 0.9));
  }

  block(item, at, radius, colour) {
    const { context, theme } = this;
    context.globalAlpha = 1;
    context.beginPath();
    context.roundRect(at.x - BLOCK_SHAPE * radius, at.y - radius, 2 * BLOCK_SHAPE * radius, 2 * radius, radius / 4);
    this.fill(colour);
    if (!this.fitsInside(item, radius)) return;
    Object.assign(context, { textAlign: "center", textBaseline: "middle", fillStyle: isLight(colour) ? "#15181C" : "#FFFFFF" });
    context.fillText(item.label, at.x, at.y + 1);
  }

  /** Sets the font as well. */
  fitsInside(item, radius) {
    this.context.font = `${LABEL_PIXELS}px ${this.theme.font}`;
    return radius > 6 && this.context.measureText(item.label).width < 2 * BLOCK_SHAPE * radius - 4;
  }

  mark(mark, at, radius) {
    if (mark === "lit") return;
    this.context.globalAlpha = 1;
    if (mark === "ring" && this.theme.heat) {
      // A ring would look like one of the backdrop's outlines.
      this.circle(at, Math.min(Math.max(radius, 2.2), 4.5));
      return this.fill(DOT);
    }
    if (mark === "ring") {
      this.circle(at, radius + 2.5);
      return this.stroke(this.theme.text, Math.min(radius / 4, 1.8));
    }
    this.context.beginPath();
    for (const way of [-5, 5]) {
      this.context.moveTo(at.x - 5, at.y - way);
      this.context.lineTo(at.x + 5, at.y + way);
    }
    this.stroke(this.theme.background, 6);
    this.stroke(this.theme.text, 2.5);
  }

  /** The glow behind what is chosen. */
  halo({ item, points, at, radius, members }) {
    this.context.globalAlpha = 0.55;
    if (members) this.enclose(members);
    else if (points) this.trace(points);
    else if (item?.shape === "block") this.trace([-1, 1].map((side) => ({ x: at.x + side * (BLOCK_SHAPE - 0.7) * radius, y: at.y })));
    else this.circle(at, radius / 2 + 2);
    this.stroke(this.theme.chosen, members ? BAND_WIDTH + 5 : points ? 16 : (item?.shape === "block" ? 2 * radius : radius) + 12);
  }

  symbol(symbol, at) {
    const points = [-6, 6].map((x) => ({ x: at.x + x, y: at.y }));
    if (symbol === "chosen") this.halo({ at, radius: 1 });
    else if (symbol === "band") {
      this.band({ item: {}, members: [{ points: [-3, 3].map((x) => ({ x: at.x + x, y: at.y })) }] }, 0.8);
      this.link({ item: {}, points }, 1);
    } else if (symbol === "lit") this.link({ item: { mark: symbol }, points }, 1);
    else if (["candidate", "new", "doubled"].includes(symbol)) this.link({ item: { look: symbol }, points }, 1);
    else if (["ring", "cross"].includes(symbol)) this.mark(symbol, at, 5);
    else if (symbol === "junction") this.node({ item: { shape: symbol, loss: this.theme.loss.length - 1 }, at, radius: 4 });
    else this.node({ item: { shape: symbol }, at, radius: 6.5 });
  }

  /** Keeps labels off a symbol. */
  reserve({ item, at, radius }) {
    const half = item.shape === "block" ? BLOCK_SHAPE * radius : radius;
    this.taken.push({ left: at.x - half, top: at.y - radius, width: 2 * half, height: 2 * radius });
  }

  /** Names an item where there is room, away from its links. Without room, only if it must. */
  label({ item, at, radius, neighbours }, whole, size, isNeeded) {
    const { context, theme } = this;
    if (!whole || (item.shape === "block" && this.fitsInside(item, radius))) return;
    const most = item.members ? 48 : 34;
    const text = whole.length > most ? `${whole.slice(0, most - 1)}…` : whole;
    context.font = `${item.from ? "italic " : ""}${isNeeded || item.members ? "600 " : ""}${LABEL_PIXELS}px ${theme.font}`;
    const [width, height, gap] = [context.measureText(text).width, LABEL_PIXELS, radius + 3];
    const crowding = ([x, y]) => {
      const angles = neighbours.map((other) => Math.atan2(other.y - at.y, other.x - at.x) - Math.atan2(y, x));
      return Math.max(0.3, ...angles.map(Math.cos)) + (x && y ? 0.2 : 0);
    };
    const sides = [...SIDES]
      .sort((a, b) => crowding(a) - crowding(b))
      .map(([x, y]) => {
        const reach = gap / Math.hypot(x, y);
        return { left: at.x + x * reach + ((x - 1) * width) / 2, top: at.y + y * reach + ((y - 1) * height) / 2, width, height };
      });
    const isInside = (a) => a.left > 0 && a.top > 0 && a.left + width < size.width && a.top + height < size.height;
    // Two names side by side must not read as one.
    const overlap = (a, b) => overlaps(a, b, b.isName ? 9 : 1);
    const box = sides.find((a) => isInside(a) && !this.taken.some((b) => overlap(a, b))) ?? (isNeeded && sides.find(isInside));
    if (!box) return;
    this.taken.push({ ...box, isName: true });
    Object.assign(context, { textAlign: "left", textBaseline: "top", strokeStyle: theme.background, lineWidth: 3 });
    Object.assign(context, { fillStyle: theme.text, globalAlpha: item.isFaded ? 0.55 : 1 });
    context.strokeText(text, box.left, box.top);
    context.fillText(text, box.left, box.top);
  }
}
