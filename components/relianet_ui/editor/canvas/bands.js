// Okabe and Ito's, without the blue of the selection. The names say the same again.
const BAND_COLOURS = ["#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#B5A800"];
const BAND_PIXELS = { alone: 6.5, lane: 4, widest: 26 };

/**
 * The groups, and the bands that show them under their members. Those that share a link run side by
 * side, and those that share a node ring it. Scenarios may be thousands, so only an `open` one is drawn.
 */
class Bands {
  constructor(scene) {
    Object.assign(this, { scene, areDrawn: true });
    this.take([]);
  }

  /** Groups that touch get different colours, as far as those last. */
  take(groups) {
    this.groups = groups;
    this.byMember = new Map();
    const near = new Map();
    groups.forEach((group, index) => {
      group.members.forEach((id) => (this.byMember.get(id) ?? this.byMember.set(id, []).get(id)).push(group));
      const ends = (id) => [id, ...[this.scene.view.links.get(id) ?? []].flat().flatMap(({ from, to }) => [from, to])];
      const places = group.list === "risks" ? group.members.flatMap(ends) : [];
      const used = places.flatMap((id) => near.get(id) ?? []);
      const choices = BAND_COLOURS.map((_, turn) => BAND_COLOURS[(index + turn) % BAND_COLOURS.length]);
      group.colour = choices.find((colour) => !used.includes(colour)) ?? choices[0];
      places.forEach((id) => near.set(id, [...new Set(near.get(id)).add(group.colour)]));
    });
  }

  of(id) {
    return this.byMember.get(id) ?? [];
  }

  /** The groups that are drawn, each with its spots that are in view. */
  get drawn() {
    const { scene } = this;
    const isInView = (spot) => spot && [spot.at, ...(spot.points ?? [])].some((at) => scene.isInView(at));
    return this.groups
      .filter((group) => this.isDrawn(group))
      .map((group) => ({ group, spots: group.members.map((id) => scene.spots.byId.get(id)).filter(isInView) }))
      .filter(({ spots }) => spots.length);
  }

  isDrawn(group) {
    return group === this.open || (this.areDrawn && group.list === "risks");
  }

  paint(context) {
    const { scene } = this;
    const { byId, linkWidth } = scene.spots;
    context.save();
    for (const [id, all] of this.byMember) {
      const [spot, groups] = [byId.get(id), all.filter((group) => this.isDrawn(group))];
      if (!spot) continue;
      const lane = Math.min(linkWidth * BAND_PIXELS[groups.length > 1 ? "lane" : "alone"], BAND_PIXELS.widest / groups.length);
      groups.forEach((group, index) => {
        context.globalAlpha = !this.open ? 0.6 : group === this.open ? 0.9 : 0.22;
        // As with a link, dashes say that it has no value yet.
        const dashes = group.isInEffect ? [] : [9, 4];
        if (spot.points) {
          const aside = (index - (groups.length - 1) / 2) * lane;
          scene.stroke(context, this.shifted(spot.points, aside), group.colour, lane - (groups.length > 1), dashes);
        } else {
          context.setLineDash(dashes);
          scene.ring(context, spot, 1 + (index + 0.5) * 0.6 * lane, group.colour, 0.6 * lane - 0.5);
          context.setLineDash([]);
        }
      });
    }
    context.restore();
  }

  shifted(points, aside) {
    return points.map(({ x, y }, index) => {
      const [before, after] = [points[index - 1] ?? points[0], points[index + 1] ?? points[index]];
      const angle = Math.atan2(after.y - before.y, after.x - before.x);
      return { x: x - aside * Math.sin(angle), y: y + aside * Math.cos(angle) };
    });
  }

  /** A sentence on the groups of a node or link, or nothing. */
  text(id) {
    const names = this.of(id).map(({ name }) => name);
    return names.length ? `In ${names.slice(0, 5).join(", ")}${names.length > 5 ? ` and ${names.length - 5} more` : ""}.` : "";
  }
}
