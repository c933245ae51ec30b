const HEAT_OPACITY = 0.7;
const ROOM_ENOUGH = 25;

/** The heat map under the network, and the outlines over it. Each outline belongs to a row of the ranking. */
class Backdrop {
  constructor(data) {
    Object.assign(this, data, { image: null });
  }

  /** A pixel for each cell. */
  colour(colours) {
    const { cells, columns } = this;
    this.image = element("canvas", { width: columns, height: cells.length / columns });
    const context = this.image.getContext("2d");
    [...cells].forEach((digit, index) => {
      if (digit === "0") return;
      context.fillStyle = colours[digit - 1];
      context.fillRect(index % columns, Math.floor(index / columns), 1, 1);
    });
  }

  paintHeat({ context }, camera) {
    const [low, high] = this.corners.map((corner) => camera.toScreen(corner));
    context.globalAlpha = HEAT_OPACITY;
    context.drawImage(this.image, low.x, high.y, high.x - low.x, low.y - high.y);
  }

  paintOutlines(painter, camera, chosenRow) {
    const { context, theme } = painter;
    const outlines = this.outlines.map((outline) => outline.map((point) => camera.toScreen(point)));
    const colourOf = (row) => (row === chosenRow ? theme.lit : theme.text);
    outlines.forEach((points, row) => {
      context.globalAlpha = 1;
      painter.trace(points);
      painter.stroke(theme.background, row === chosenRow ? 5 : 3);
      painter.stroke(colourOf(row), row === chosenRow ? 2.5 : 1.2);
    });
    outlines.forEach((points, row) => {
      // A number stands on the side of its outline that is farthest from the others.
      const others = outlines.filter((other) => other !== points).flat();
      const room = ({ x, y }) => Math.min(ROOM_ENOUGH, ...others.map((other) => Math.hypot(other.x - x, other.y - y))) - y / 1e3;
      const at = points.filter((_, index) => index % 6 === 0).reduce((best, point) => (room(point) > room(best) ? point : best));
      const isSmall = Math.hypot(points[0].x - points[points.length >> 1].x, points[0].y - points[points.length >> 1].y) < BADGE_PIXELS;
      painter.badge({ item: { badge: `${row + 1}` }, at, radius: 0 }, camera, colourOf(row), isSmall ? BADGE_GAPS : [0, ...BADGE_GAPS]);
    });
  }

  /** The row of the outline around a place on the screen, or −1. */
  rowAt(place, camera) {
    return this.outlines.findIndex((outline) => {
      const points = outline.map((point) => camera.toScreen(point));
      const crossesAtRight = (a, b) => a.y > place.y !== b.y > place.y && place.x < a.x + ((place.y - a.y) * (b.x - a.x)) / (b.y - a.y);
      const crossings = points.slice(1).filter((point, index) => crossesAtRight(points[index], point)).length;
      return crossings % 2 === 1 || distanceToLine(place, points) <= PICK_PIXELS / 2;
    });
  }
}
