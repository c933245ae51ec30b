const DRAW_HINT = "Drag between two nodes, or choose both in turn.";

/** Lets the user add links to the map's overlay and remove them. Python makes the changes. */
class Sketch {
  constructor(map) {
    Object.assign(this, { map, band: null, awaited: null });
    const { surface, rows, remove } = map.parts;
    remove.onclick = () => this.remove();
    for (const part of [surface, rows]) part.addEventListener("keydown", ({ key }) => ["Delete", "Backspace"].includes(key) && this.remove());
  }

  get isOn() {
    return this.map.data.canDraw;
  }

  /** What follows a drag that starts on a node. Any other drag pans the map. */
  grab(place) {
    const start = this.isOn && this.map.itemAt(place, true);
    if (!start) return null;
    const stretch = (band) => {
      this.band = band;
      this.map.repaint();
    };
    return {
      move: (to) => stretch({ start, to, end: this.map.itemAt(to, true) }),
      end: (to) => {
        stretch(null);
        if (to) this.join(start, this.map.itemAt(to, true));
      },
    };
  }

  /** Whether the two items are nodes, between which it has asked for a link. */
  join(start, end) {
    if (!this.isOn || !start || !end || !start.shape || !end.shape || start.id === end.id) return false;
    this.awaited = [start.id, end.id];
    this.map.choose(undefined);
    this.map.setTriggerValue("draw", { from: start.id, to: end.id });
    return true;
  }

  /** The link that was last drawn, once, when it has come back from Python. */
  arrived() {
    const isIt = ({ canRemove, from, to }) => canRemove && this.awaited.includes(from) && this.awaited.includes(to);
    const link = this.awaited && this.map.data.links.findLast(isIt);
    if (link) this.awaited = null;
    return link;
  }

  remove() {
    const { map } = this;
    const [item] = map.chosen;
    if (!item?.canRemove) return;
    map.choose(undefined);
    map.parts.surface.focus({ preventScroll: true });
    map.setTriggerValue("remove", { from: item.from, to: item.to, id: item.component });
  }

  paint(painter) {
    if (!this.band) return;
    const { camera } = this.map;
    const { start, to, end } = this.band;
    const points = [camera.toScreen(start), end ? camera.toScreen(end) : to];
    points.slice(0, end ? 2 : 1).forEach((at) => painter.halo({ at, radius: 2 }));
    painter.link({ item: { look: "candidate" }, points }, 2);
  }
}
