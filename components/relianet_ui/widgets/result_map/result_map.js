const PICK_PIXELS = 9;
const MOST_NAMED = 120;
const MOST_NAMED_FOR_A_MARK = 12;
const MOST_NAMED_LINKS = 25;
const MOST_CROSSED = 40;
const LONGEST_LINK = 190;
const HIGHEST_BLOCK = 32;
const CURVE_STEPS = 12;
const CHOSEN = "#009E73";

// Streamlit calls this again whenever the data change, so the map is kept on its element.
export default function render({ parentElement, data, setTriggerValue }) {
  const root = parentElement.querySelector(".rn-map");
  root.style.height = `${data.height}px`;
  (root.map ??= new ResultMap(root)).show(data, setTriggerValue);
}

/** The map, its search and its ranking share one choice. Python hears of it only if it asks to. */
class ResultMap {
  constructor(root) {
    const parts = { root };
    root.querySelectorAll("[data-part]").forEach((part) => (parts[part.dataset.part] = part));
    Object.assign(this, { parts, spots: [], chosen: [], row: -1 });
    this.sketch = new Sketch(this);
    const clicked = (place) => {
      const row = this.backdrop?.rowAt(place, this.camera) ?? -1;
      if (row >= 0) this.pickRow(row, true);
      else this.pick((this.sketch.isOn && this.itemAt(place, true)) || this.itemAt(place), true);
    };
    this.camera = new Camera(parts, () => this.repaint(), clicked, (place) => this.sketch.grab(place));
    this.ranking = new Ranking(parts, (row) => this.pickRow(row));
    this.search = new Search(parts, (item) => this.pick(item));
    parts.surface.addEventListener("pointermove", (event) => this.hover(event));
    parts.surface.addEventListener("pointerleave", () => (parts.tip.hidden = true));
    root.addEventListener("keydown", ({ key, target }) => key === "Escape" && target !== parts.search && this.pick(undefined, true));
    parts.fullScreen.onclick = () => (document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen());
    // A canvas does not wait for a font.
    document.fonts.load(`italic 1em ${getComputedStyle(root).fontFamily}`).then(() => this.repaint(), () => {});
  }

  show(data, setTriggerValue) {
    const earlier = this.data;
    const { nodes, links, groups, ranking } = data;
    Object.assign(this, { data, setTriggerValue, items: [...nodes, ...links, ...groups], theme: null });
    this.byId = new Map(this.items.map((item) => [item.id, item]));
    this.backdrop = data.backdrop && new Backdrop(data.backdrop);
    this.search.show(this.items, data.searchLabel);
    this.parts.surface.ariaLabel = `${data.description} The arrow keys pan it, and + and − zoom.`;
    this.parts.searchBox.hidden = this.parts.fullScreen.hidden = data.isInset;
    this.parts.surface.style.touchAction = data.canDraw ? "none" : "";
    this.followTheme();
    if (data.geometry !== earlier?.geometry) this.open();

    const setsOf = (shown) => JSON.stringify(shown?.ranking?.mark ? shown.ranking.rows : null);
    const isSameList = setsOf(data) === setsOf(earlier);
    if (ranking?.mark) return this.chooseRow(isSameList ? this.row : ranking.chosen, isSameList);
    const id = data.canPick ? data.chosen : this.chosen[0]?.id;
    this.choose(this.sketch.arrived() ?? this.again(id), true);
    const answer = this.items.filter((item) => data.chosen && (item.mark || item.id === data.chosen));
    const ids = answer.map((item) => item.id).join();
    if (ids !== this.answerIds && answer.length) this.bringIntoView(answer);
    if (this.answerIds && !ids && !this.keepsView) this.camera.showAll();
    Object.assign(this, { answerIds: ids, keepsView: false });
  }

  /** The item to choose in new data. A link of the overlay goes by its ends, since its id may have moved. */
  again(id) {
    const [was] = this.chosen;
    if (this.data.canPick || !was?.canRemove) return this.items.find((item) => item.id === id);
    const alike = this.items.filter(({ canRemove, from, to }) => canRemove && [from, to].every((end) => end === was.from || end === was.to));
    return alike.find((item) => item.id === id) ?? alike[0];
  }

  /** Shows everything, unless all that has colour lies in one corner of a crowded map. */
  open() {
    const { camera, data } = this;
    camera.resize();
    camera.frame([...data.nodes, ...(data.backdrop?.outlines.flat() ?? []), ...data.links.flatMap(({ via = [] }) => via)], LONGEST_LINK / data.typicalLink);
    const coloured = this.items.filter(({ loss, risk, leads }) => loss || risk !== null || leads);
    if (data.nodes.length <= MOST_NAMED || !coloured.some(({ loss }) => loss)) return;
    const whole = camera.scale;
    this.bringIntoView(coloured);
    if (camera.scale < 2 * whole) camera.showAll();
  }

  /** The user's choice of an item, or of none. */
  pick(item, staysInPlace = false) {
    const { canPick, ranking } = this.data;
    this.parts.tip.hidden = true;
    if (this.sketch.join(this.chosen[0], item)) return;
    if (ranking?.mark) {
      // A part is also down in the cuts that have one of its groups.
      const through = this.data.groups.filter(({ members }) => members.includes(item?.id)).map(({ component }) => component);
      const row = ranking.rows.findIndex(({ components }) => components.some((name) => name === nameOf(item) || (ranking.mark === "cross" && through.includes(name))));
      if (row >= 0) return this.pickRow(row, staysInPlace);
    }
    this.choose(item, staysInPlace);
    this.keepsView = !item;
    if (canPick) this.setTriggerValue("pick", { id: item?.id ?? null });
  }

  choose(item, staysInPlace) {
    const { ranking, canPick } = this.data;
    // A component may be drawn in several places.
    const isChosen = (other) => other === item || (other.component !== undefined && other.component === item?.component);
    this.chosen = this.items.filter(isChosen);
    this.parts.details.textContent = item && !canPick ? item.title : "";
    if (this.sketch.isOn && (!item || item.shape)) this.parts.details.textContent = item ? `From ${item.name}: now choose the other end.` : DRAW_HINT;
    this.parts.remove.hidden = !item?.canRemove;
    // A component may also have several rows, of which the one that was asked for is to stay.
    const isItsRow = (row) => row && row.components[0] === item?.component;
    if (ranking && !ranking.mark) this.ranking.options.activate(isItsRow(ranking.rows[this.row]) ? this.row : ranking.rows.findIndex(isItsRow));
    if (item && !staysInPlace) this.bringIntoView(this.chosen);
    this.repaint();
  }

  /** The user's choice of a row. */
  pickRow(row, staysInPlace = false) {
    this.chooseRow(row, staysInPlace);
    if (this.data.ranking.tells) this.setTriggerValue("row", { row });
  }

  chooseRow(row, staysInPlace = false) {
    const { rows, mark } = this.data.ranking;
    const names = new Set(rows[row]?.components);
    const items = this.items.filter((item) => names.has(nameOf(item)));
    this.row = row;
    if (!mark) return this.pick(items[0]);
    // A group that is down takes its members along. One that is up, in a path, does not.
    const marked = new Set(items.flatMap(({ id, members = [] }) => [id, ...(mark === "cross" ? members : [])]));
    const ringed = new Set(rows[row]?.ringed);
    this.items.forEach((item) => (item.mark = marked.has(item.id) ? mark : ringed.has(item.id) ? "ring" : undefined));
    this.ranking.options.activate(row);
    this.choose(undefined);
    if (!items.length || staysInPlace) return;
    // A heat map is to be seen as a whole.
    if (!this.backdrop) this.bringIntoView(items);
    else if (!this.backdrop.outlines[row].some((point) => this.camera.isInView(this.camera.toScreen(point)))) this.camera.showAll();
  }

  /** Moves the map only if the items are out of view, or too small to make out. */
  bringIntoView(items) {
    const { camera, data } = this;
    const nodesOf = (item) => (item.members ?? (item.from && [item.from, item.to]))?.flatMap((id) => nodesOf(this.byId.get(id))) ?? [item];
    const wanted = items.flatMap(nodesOf);
    const isInView = (node) => camera.isInView(camera.toScreen(node));
    if (wanted.every(isInView) && data.nodes.filter(isInView).length <= MOST_NAMED) return;
    camera.showAll();
    // Not so close that the surroundings are lost.
    if (data.nodes.length > MOST_NAMED) camera.fit(wanted, (Math.sqrt(data.nodes.length) / 4) * camera.scale);
  }

  followTheme() {
    const { color, backgroundColor, fontFamily } = getComputedStyle(this.parts.root);
    if (this.theme?.text === color) return;
    const { legend, ranking, plain, lit, looks } = this.data;
    const shade = Number(color.match(/\d+/)?.[0]) > 128 ? "coloursOnDark" : "colours";
    const [risk, loss] = [legend.risk?.colours ?? [], (legend.loss ?? plain)[shade]];
    this.theme = { text: color, background: backgroundColor, font: fontFamily, chosen: CHOSEN, lit, looks: looks[shade], risk, loss, heat: legend.heat?.[shade], hasLoss: Boolean(legend.loss) };
    this.backdrop?.colour(this.theme.heat);
    const { active } = this.ranking.options;
    showLegend(this.parts.legend, legend, this.theme);
    this.ranking.show(ranking, this.theme, this.items);
    this.ranking.options.activate(active);
  }

  /** Where each item in view is on the screen, and how large. The more nodes are in view, the smaller. */
  place() {
    const { camera, data, theme } = this;
    const spots = data.nodes.map((item) => ({ item, at: camera.toScreen(item), neighbours: [] }));
    const nodes = spots.filter(({ at }) => camera.isInView(at));
    const usual = Math.min(Math.max(27 / Math.cbrt(nodes.length), 1.6), 9);
    const radius = ({ shape, risk, loss, leads, mark, look }) => {
      if (shape === "block") return Math.max(Math.min(0.42 * data.blockRoom * camera.scale, HIGHEST_BLOCK / 2), 1);
      if (shape === "junction") return (mark && !this.backdrop) || look ? Math.max(0.7 * usual, 4) : usual * (loss !== null ? 0.7 : nodes.length > MOST_NAMED ? 0.3 : 0.42);
      if (leads && risk === null) return Math.max(usual, 6.5);
      return shape === "source" ? usual : usual * (0.8 + (0.5 * risk) / Math.max(theme.risk.length, 1));
    };
    spots.forEach((spot) => (spot.radius = radius(spot.item)));
    const byId = new Map(spots.map((spot) => [spot.item.id, spot]));
    const isSeen = ({ from, to }) => camera.isInView(byId.get(from).at) || camera.isInView(byId.get(to).at);
    const isMinor = (item) => item.isMinor && !item.badge && !this.chosen.includes(item);
    const areTooMany = data.links.filter((item) => isMinor(item) && isSeen(item)).length > data.mostCandidates;
    const links = data.links.filter((item) => !isMinor(item) || (!areTooMany && isSeen(item))).map((item) => {
      const [start, end] = [byId.get(item.from), byId.get(item.to)];
      const points = item.via ? [start.at, ...item.via.map((point) => camera.toScreen(point)), end.at] : course(item, start.at, end.at);
      start.neighbours.push(points[1]);
      end.neighbours.push(points.at(-2));
      return { item, points, at: points[(points.length - 1) / 2], radius: 5, neighbours: [points[0], points.at(-1)] };
    });
    links.forEach((spot) => byId.set(spot.item.id, spot));
    const isShown = (item) => (data.showsAllGroups && !this.backdrop) || item.loss || item.mark || item.leads || item.badge || this.chosen.includes(item);
    const groups = data.groups.filter((item) => item.members.length && isShown(item)).map((item) => groupSpot(item, item.members.map((id) => byId.get(id)), camera));
    return { nodes, links, groups, thinning: Math.min(0.3 + usual / 10, 1) };
  }

  repaint() {
    this.frame ??= requestAnimationFrame(() => {
      this.frame = null;
      if (this.data && this.camera.width) this.paint();
    });
  }

  paint() {
    const { camera, parts } = this;
    this.followTheme();
    const { nodes, links, groups, thinning } = this.place();
    // What matters most is painted last, and so lies on top.
    const height = ({ item }) =>
      (item.isFaded ? 0 : 100) + (item.mark || item.badge ? 20 : 0) + (item.leads && item.risk === null && item.shape ? 50 : item.risk ?? item.loss ?? -1);
    [nodes, links, groups].forEach((spots) => spots.sort((a, b) => height(a) - height(b)));
    this.spots = [...links, ...nodes, ...groups];
    const chosen = this.spots.filter(({ item }) => this.chosen.includes(item));
    const marked = this.spots.filter(({ item }) => item.mark).reverse();

    Object.assign(parts.surface, { width: camera.width * devicePixelRatio, height: camera.height * devicePixelRatio });
    const context = parts.surface.getContext("2d");
    context.scale(devicePixelRatio, devicePixelRatio);
    const painter = new Painter(context, this.theme);
    // Where targets have no colour of their own, a crowd of them must not hide the links.
    const isBehind = ({ item }) => nodes.length > MOST_NAMED && item.risk === null && !item.loss && !item.leads && !item.mark && !item.badge;
    const isPlain = ({ item }) => !item.loss && !item.mark && !item.badge;
    this.backdrop?.paintHeat(painter, camera);
    groups.forEach((spot) => chosen.includes(spot) || painter.band(spot, thinning));
    chosen.forEach((spot) => painter.halo(spot));
    links.forEach((spot) => isPlain(spot) && painter.link(spot, thinning));
    nodes.forEach((spot) => isBehind(spot) && painter.node(spot));
    // The fewer links stand out, the less they give way to a crowd.
    const standing = links.filter((spot) => !isPlain(spot));
    const inView = standing.filter(({ at }) => camera.isInView(at)).length;
    standing.forEach((spot) => painter.link(spot, Math.max(thinning, Math.min(10 / Math.sqrt(inView), 0.9))));
    nodes.forEach((spot) => isBehind(spot) || painter.node(spot));
    // Many crosses would hide the network, and the colour says the same.
    const needsSymbol = ({ item }) => !item.members && (!painter.isLit(item) || (marked.length <= MOST_CROSSED && item.shape !== "block"));
    marked.filter(needsSymbol).forEach(({ item, at, radius }) => painter.mark(item.mark, at, radius));
    this.backdrop?.paintOutlines(painter, camera, this.row);
    this.sketch.paint(painter);
    this.label(painter, nodes, links, chosen, marked);
  }

  label(painter, nodes, links, chosen, marked) {
    const { parts, camera } = this;
    for (const { offsetLeft, offsetTop, offsetWidth, offsetHeight } of [parts.buttons, parts.searchBox, parts.details, parts.remove]) {
      painter.taken.push({ left: offsetLeft, top: offsetTop, width: offsetWidth, height: offsetHeight });
    }
    const isCrowded = nodes.length > MOST_NAMED;
    // Where every node is named, a link's ends need not be said again.
    const textOf = ({ from, name, label, tag }) => (from && !isCrowded && label.startsWith(name) ? tag : label);
    const first = [...chosen, ...marked.slice(0, !isCrowded ? MOST_NAMED : this.backdrop ? 0 : MOST_NAMED_FOR_A_MARK)];
    const leaders = this.spots.filter(({ item }) => item.leads && !item.isFaded).reverse();
    // Nothing else says that a band is a group, so the first one is named even without room.
    const firstGroup = [...first, ...leaders].find(({ members }) => members);
    [...first, ...(isCrowded ? leaders : nodes)].forEach((spot) => painter.reserve(spot));
    const changed = this.spots.filter(({ item, at }) => item.badge && camera.isInView(at));
    changed.sort((a, b) => parseInt(a.item.badge) - parseInt(b.item.badge)).forEach((spot) => painter.badge(spot, camera));
    const named = new Set([...first, ...leaders, ...(isCrowded ? [] : [...nodes].reverse())]);
    if (links.length <= MOST_NAMED_LINKS) links.forEach((spot) => named.add(spot));
    named.forEach((spot) => spot.item.label && painter.label(spot, textOf(spot.item), camera, chosen.includes(spot) || spot === firstGroup));
  }

  /** A node that is hit, or else the nearest item within reach. */
  itemAt(place, mustBeNode = false) {
    let [nearest, reach] = [undefined, PICK_PIXELS];
    for (const { item, at, points, radius } of this.spots.filter(({ members }) => !members)) {
      const away = Math.hypot((at.x - place.x) / (item.shape === "block" ? BLOCK_SHAPE : 1), at.y - place.y);
      const distance = points ? distanceToLine(place, points) : away <= radius ? -1 / (1 + away) : away - radius;
      if (item.name && !(mustBeNode && points) && distance <= reach) [nearest, reach] = [item, distance];
    }
    return nearest;
  }

  hover(event) {
    const { surface, tip } = this.parts;
    const { width, height } = this.camera;
    const { x, y } = this.camera.placeOf(event);
    const item = event.buttons ? undefined : this.itemAt({ x, y });
    surface.style.cursor = this.sketch.isOn && this.itemAt({ x, y }, true) ? "crosshair" : item ? "pointer" : "";
    // The answer about what is chosen is on the map, and must not be covered.
    tip.hidden = !item || this.chosen.includes(item);
    tip.textContent = tip.hidden ? "" : item.title;
    const [isLeft, isAbove] = [x < width / 2, y < height / 2];
    const sides = [isAbove && y + 14, !isLeft && width - x + 14, !isAbove && height - y + 14, isLeft && x + 14];
    tip.style.inset = sides.map((pixels) => (pixels ? `${pixels}px` : "auto")).join(" ");
  }
}

/** A node without values is no component, but a scenario can destroy it. */
const nameOf = (item) => item?.component ?? item?.member;

/** A group's name stands beside the member that is nearest to the middle of those in view. */
function groupSpot(item, members, camera) {
  const inView = members.filter(({ at }) => camera.isInView(at));
  const [x, y] = ["x", "y"].map((axis) => inView.reduce((sum, { at }) => sum + at[axis], 0) / inView.length);
  const away = ({ at }) => Math.hypot(at.x - x, at.y - y);
  const { at, radius, neighbours } = inView.reduce((best, spot) => (away(spot) < away(best) ? spot : best), inView[0] ?? members[0]);
  return { item, members, at, radius: radius + 4, neighbours };
}

/** An odd number of points along a link, which bends if it has parallel ones. */
function course({ from, to, bend = 0 }, start, end) {
  const [dx, dy] = [end.x - start.x, end.y - start.y];
  // A link whose ends lie on one spot would be invisible as a line.
  const isLoop = from === to || !(dx || dy);
  if (!bend && !isLoop) return [start, { x: start.x + dx / 2, y: start.y + dy / 2 }, end];
  return Array.from({ length: CURVE_STEPS + 1 }, (_, index) => {
    const t = index / CURVE_STEPS;
    if (isLoop) {
      const [radius, angle] = [from === to ? 4 + 4 * bend : 10 + 4 * bend, 2 * Math.PI * t];
      return { x: start.x + radius * Math.sin(angle), y: start.y + radius * (Math.cos(angle) - 1) };
    }
    const aside = 3 * bend * t * (1 - t);
    return { x: start.x + t * dx + aside * dy, y: start.y + t * dy - aside * dx };
  });
}

function distanceToLine({ x, y }, points) {
  const distances = points.slice(1).map((end, index) => {
    const start = points[index];
    const [dx, dy] = [end.x - start.x, end.y - start.y];
    const t = Math.min(Math.max(((x - start.x) * dx + (y - start.y) * dy) / (dx * dx + dy * dy || 1), 0), 1);
    return Math.hypot(start.x + t * dx - x, start.y + t * dy - y);
  });
  return Math.min(...distances);
}
