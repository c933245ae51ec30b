const LINE_PIXELS = 14;
const RING_PIXELS = 8;
const MOST_LABELLED = { nodes: 130, links: 30, selected: 12, roles: 3, groups: 40, members: 40 };
// Below, above, right, left, and then the corners.
const LABEL_SIDES = [[0, 1], [0, -1], [1, 0], [-1, 0], [1, 1], [-1, 1], [1, -1], [-1, -1]];

/** Labels one painting of a `Scene`. A label that finds no room is left out, until a zoom makes some. */
class Labels {
  constructor(context, scene, theme) {
    Object.assign(this, { context, scene, theme, taken: [] });
    Object.assign(context, { font: `12.5px ${theme.font}`, textAlign: "center", textBaseline: "middle" });
    const { surface, fit, key, keysHint } = scene.view.parts;
    const corner = surface.getBoundingClientRect();
    for (const overlay of [fit.parentElement, key, keysHint]) {
      const { left, top, width, height } = overlay.getBoundingClientRect();
      this.taken.push({ left: left - corner.left, top: top - corner.top, width, height });
    }
  }

  /** `nodes` are those in view, the most important first. */
  paint(nodes, selected) {
    const chosen = selected.size <= MOST_LABELLED.selected ? [...selected] : [];
    const named = nodes.length <= MOST_LABELLED.nodes ? nodes : nodes.filter(({ standsOut }) => standsOut);
    const ranked = new Set([...chosen.filter(({ points }) => !points), ...named]);
    // What is selected has rings round it.
    const rings = (spot) => (chosen.includes(spot) ? RING_PIXELS : 0);
    for (const spot of ranked) this.taken.push(this.box(spot.at, 2 * spot.width, 2 * spot.height));
    this.isCrowded = named !== nodes;
    chosen.forEach((spot) => spot.points && this.labelLink(spot, true));
    const { drawn, open } = this.scene.bands;
    const groups = drawn.length <= MOST_LABELLED.groups ? drawn : drawn.filter(({ group }) => group === open);
    const tagged = groups.map(({ group, spots }) => spots.findIndex((spot) => this.tag(group, spot)));
    const roles = new Map();
    for (const { item } of this.scene.spots.nodes) roles.set(item.role, (roles.get(item.role) ?? 0) + 1);
    for (const spot of ranked) {
      if (!spot.lines) this.labelNode(spot, roles.get(spot.item.role) <= MOST_LABELLED.roles, rings(spot));
    }
    const links = this.scene.spots.links.filter(({ at }) => this.scene.isInView(at));
    if (links.length <= MOST_LABELLED.links) links.forEach((spot) => chosen.includes(spot) || this.labelLink(spot, false));
    // Where there is room, every member is named, so that nothing rests on colour.
    if (groups.flatMap(({ spots }) => spots).length > MOST_LABELLED.members) return;
    groups.forEach(({ group, spots }, index) => spots.slice(tagged[index] + 1).forEach((spot) => this.tag(group, spot)));
  }

  /** The name of a group on one of its members, if it finds room. The middle of a link is for its caption. */
  tag({ name, colour }, { at, points, height: radius }) {
    const text = name.length > 16 ? `${name.slice(0, 15)}…` : name;
    const [width, height] = [this.measure([text])[0] + 10, LINE_PIXELS + 3];
    const along = (t) => {
      const place = t * (points.length - 1);
      const [from, to, rest] = [points[Math.floor(place)], points[Math.ceil(place)], place % 1];
      return { x: from.x + rest * (to.x - from.x), y: from.y + rest * (to.y - from.y) };
    };
    const beside = [-1, 1].map((side) => ({ x: at.x, y: at.y + side * ((radius ?? 3) + height) }));
    // On a short link, it would hide the band.
    const isLong = points && Math.hypot(points[0].x - points.at(-1).x, points[0].y - points.at(-1).y) > 2 * width;
    const places = [...(isLong ? [0.27, 0.73, 0.5].map(along) : []), ...beside];
    const box = places.map((place) => this.box(place, width, height)).find((box) => this.isFree(box));
    if (!box) return false;
    const { context, theme } = this;
    this.taken.push(box);
    context.beginPath();
    context.roundRect(box.left, box.top, width, height, height / 2);
    Object.assign(context, { fillStyle: theme.background }).fill();
    Object.assign(context, { strokeStyle: colour, lineWidth: 2 }).stroke();
    Object.assign(context, { fillStyle: theme.text }).fillText(text, box.left + width / 2, box.top + height / 2 + 0.5);
    return true;
  }

  labelNode({ item, at, width: radius, around }, showsRole, rings) {
    const [name, ...details] = item.look.label.split("\n");
    // Where many nodes have a role, their shape says it.
    const said = showsRole || !item.role ? details : details.map((line) => line.replace(item.role, "").replace(/^ · /, ""));
    const crowding = ([x, y]) => {
      const angles = around.map((other) => Math.atan2(other.y - at.y, other.x - at.x) - Math.atan2(y, x));
      return Math.max(0.6, ...angles.map(Math.cos)) + (x && y ? 0.1 : 0);
    };
    const sides = [...LABEL_SIDES].sort((a, b) => crowding(a) - crowding(b));
    const boxes = (lines) => {
      const [width, height] = this.measure(lines);
      return sides.map(([x, y]) => {
        const gap = (x && y ? 0.8 : 1.2) * (radius + rings) + 3;
        return this.box({ x: at.x + x * (gap + width / 2), y: at.y + y * (gap + height / 2) }, width, height);
      });
    };
    for (const lines of [[name, ...said].filter(Boolean), [name]]) {
      const box = boxes(lines).find((box) => this.isFree(box));
      if (box) return this.write(lines, box);
    }
    if (rings) this.write([name], boxes([name])[0]);
  }

  labelLink({ item, at, points }, isNeeded) {
    if (!item.caption) return;
    const [start, end] = [points[0], points.at(-1)];
    // Two links that cross in the middle each find room further along.
    const along = (t) => ({ x: start.x + t * (end.x - start.x), y: start.y + t * (end.y - start.y) });
    const places = points.length === 3 ? [at, along(0.3), along(0.7)] : [at];
    const boxes = places.map((place) => this.box(place, ...this.measure([item.caption])));
    const box = boxes.find((box) => this.isFree(box));
    // The label of a selected link that is too short for it goes above the link.
    if (box || isNeeded) this.write([item.caption], box ?? { ...boxes[0], top: boxes[0].top - 22 }, true);
  }

  measure(lines) {
    return [Math.max(0, ...lines.map((line) => this.context.measureText(line).width)), lines.length * LINE_PIXELS];
  }

  box({ x, y }, width, height) {
    return { left: x - width / 2, top: y - height / 2, width, height };
  }

  isFree({ left, top, width, height }) {
    const [right, bottom] = [left + width, top + height];
    const overlaps = (b) => left < b.left + b.width && b.left < right && top < b.top + b.height && b.top < bottom;
    return this.scene.isInView({ x: left, y: top }) && this.scene.isInView({ x: right, y: bottom }) && !this.taken.some(overlaps);
  }

  write(lines, box, isBacked = this.isCrowded) {
    const { context, theme } = this;
    // Two names side by side must not read as one.
    this.taken.push({ ...box, left: box.left - 4, width: box.width + 8 });
    context.fillStyle = theme.background;
    if (isBacked) context.fillRect(box.left - 2, box.top, box.width + 4, box.height);
    Object.assign(context, { strokeStyle: theme.background, lineWidth: 3, fillStyle: theme.text });
    lines.forEach((line, index) => {
      const place = [box.left + box.width / 2, box.top + (index + 0.5) * LINE_PIXELS];
      context.strokeText(line, ...place);
      context.fillText(line, ...place);
    });
  }
}
