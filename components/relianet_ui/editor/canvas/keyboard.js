const ARROWS = { arrowleft: [-1, 0], arrowright: [1, 0], arrowup: [0, -1], arrowdown: [0, 1] };
const STEP_PIXELS = { move: 12, pan: 80, newNode: 130, edge: 45 };
const MODIFIERS = ["Shift", "Control", "Meta", "Alt"];
const KEYS_HINT = "Arrows: nodes · L: links · Enter: edit · N: new node · C: connect · /: find · ?: all keys";
const LINKING_HINT = "Go to the other end with the arrows or /, then press Enter. Esc cancels.";

/**
 * Every key of the canvas. The `cursor` is the node or link that has the focus. The selection
 * follows it, and also holds whatever Space has `kept`. Tab is left alone, so it always leads out.
 */
class Keyboard {
  constructor(parts, editor) {
    Object.assign(this, { parts, editor, view: editor.view, scene: editor.scene, network: editor.network, kept: new Set() });
    const { root, stage } = parts;
    root.onkeydown = (event) => this.pressed(event);
    // Undo and redo work wherever no text is being typed.
    const anywhere = (event) => {
      if (!root.isConnected) return document.removeEventListener("keydown", anywhere);
      const isUndo = (event.ctrlKey || event.metaKey) && ["z", "y"].includes(event.key.toLowerCase());
      if (isUndo && !event.target.closest(".rn-canvas, textarea, [role=dialog]")) this.pressed(event);
    };
    document.addEventListener("keydown", anywhere);
    // A Tab that leads here is released here.
    stage.onkeyup = ({ key, target }) => {
      if (key === "Tab" && target === stage) this.showFocus(true);
      this.drop();
    };
    stage.onblur = () => {
      this.drop();
      this.showFocus(false);
    };
    stage.addEventListener("pointerdown", () => this.yieldToPointer(), true);
    parts.showKeys.onclick = () => this.listKeys(parts.keys.hidden);
    this.startLink(null);
  }

  pressed(event) {
    if (MODIFIERS.includes(event.key) || event.target.matches("select, input:not([type=checkbox])")) return;
    // Some layouts type / or + with AltGr, which counts as Ctrl and Alt.
    const isAltGraph = event.getModifierState("AltGraph");
    if (event.altKey && !isAltGraph) return;
    const [key, withCtrl] = [event.key.toLowerCase(), (event.ctrlKey || event.metaKey) && !isAltGraph];
    const isOnStage = event.target === this.parts.stage;
    if (!(ARROWS[key] && event.shiftKey)) this.drop();
    const general = (withCtrl ? this.ctrlKeys(event) : this.plainKeys(event))[key];
    const action = general ?? (isOnStage && this.stageKey(key, withCtrl, event.shiftKey));
    if (!action) return;
    event.preventDefault();
    if (!general) this.showFocus(true);
    this.parts.tip.hidden = true;
    action();
  }

  ctrlKeys({ shiftKey }) {
    const { editor, view } = this;
    return {
      z: () => editor.send({ action: shiftKey ? "redo" : "undo" }),
      y: () => editor.send({ action: "redo" }),
      a: () => editor.select(view.nodes.getIds(), view.links.getIds()),
    };
  }

  /** These also work on the buttons around the stage. */
  plainKeys({ target }) {
    const { editor, view, parts } = this;
    return {
      delete: () => editor.remove(),
      backspace: () => editor.remove(),
      escape: () => (parts.inspector.contains(target) ? this.comeBack() : this.escape()),
      d: () => editor.useTool("draw"),
      m: () => editor.useTool("move"),
      g: () => editor.groupBar.make(),
      f: () => view.fit(),
      "/": () => parts.find.focus(),
      "?": () => this.listKeys(parts.keys.hidden),
    };
  }

  stageKey(key, withCtrl, withShift) {
    const [way, turn] = [ARROWS[key], withShift ? -1 : 1];
    if (way) return () => (withCtrl ? this.pan(way) : withShift ? this.nudge(way) : this.step(way));
    if (withCtrl) return undefined;
    const tick = (part) => this.parts[`${part}Field`].hidden || this.parts[part].click();
    return {
      l: () => this.nextLink(turn),
      pagedown: () => this.nextInList(1),
      pageup: () => this.nextInList(-1),
      " ": () => this.keep(),
      enter: () => (this.linkStart ? this.connect() : this.edit()),
      n: () => this.addNode(withShift),
      c: () => this.connect(),
      s: () => tick("source"),
      t: () => tick("target"),
      "+": () => this.zoom(ZOOM_STEP),
      "=": () => this.zoom(ZOOM_STEP),
      "-": () => this.zoom(1 / ZOOM_STEP),
    }[key];
  }

  get spot() {
    return this.scene.spots.byId.get(this.cursor);
  }

  /** For `Scene.paint`. */
  get marks() {
    return this.isShown || this.linkStart ? { cursor: this.cursor, linkStart: this.linkStart } : {};
  }

  showFocus(isShown) {
    if (isShown === Boolean(this.isShown)) return;
    this.isShown = this.parts.stage.toggleAttribute("data-keyboard", isShown);
    this.view.repaint();
  }

  comeBack() {
    this.view.focus();
    this.showFocus(true);
  }

  yieldToPointer() {
    this.kept.clear();
    this.startLink(null);
    this.showFocus(false);
  }

  listKeys(isListed) {
    this.parts.keys.hidden = !isListed;
    this.parts.showKeys.setAttribute("aria-expanded", isListed);
  }

  escape() {
    if (!this.parts.keys.hidden) return this.listKeys(false);
    if (this.scene.bands.open) return this.editor.groupBar.close();
    if (!this.linkStart) return this.editor.select([], []);
    this.startLink(null);
    this.editor.announce("No link was added.");
  }

  /** The selection may have changed in another way, as by the mouse or an Undo. */
  follow(selected) {
    const ids = new Set(selected.map(({ id }) => id));
    this.kept = new Set([...this.kept].filter((id) => ids.has(id)));
    if (ids.size && !ids.has(this.cursor) && !this.isShown) this.cursor = selected.at(-1).id;
    if (this.linkStart && !this.view.nodes.get(this.linkStart)) this.startLink(null);
  }

  /** An id holds a name, so it changes once Python has confirmed a new one. */
  renumber(newId) {
    [this.cursor, this.hub, this.linkStart] = [this.cursor, this.hub, this.linkStart].map(newId);
    this.kept = new Set([...this.kept].map(newId));
  }

  goTo(id) {
    if (!id) return;
    this.cursor = id;
    this.selectKept(id);
    const { at } = this.spot;
    if (!this.scene.isInView(at, STEP_PIXELS.edge / 2)) this.view.moveTo({ position: this.network.DOMtoCanvas(at) });
  }

  selectKept(...more) {
    const ids = [...new Set([...this.kept, ...more])];
    this.editor.select(...["n:", "l:"].map((prefix) => ids.filter((id) => id.startsWith(prefix))));
  }

  /** To the nearest node that way. One that is straight ahead, or linked to this one, counts as nearer. */
  step([dx, dy]) {
    const { spot, scene } = this;
    if (!spot) return this.goTo(this.firstNode());
    const linked = new Set(spot.points ? [spot.item.from, spot.item.to] : this.network.getConnectedNodes(spot.item.id));
    const cost = ({ item, at }) => {
      const [x, y] = [at.x - spot.at.x, at.y - spot.at.y];
      const [ahead, aside] = [x * dx + y * dy, Math.abs(x * dy - y * dx)];
      return ahead > aside / 4 ? (ahead + 2 * aside) * (linked.has(item.id) ? 0.4 : 1) : NaN;
    };
    this.goTo(scene.nearest(scene.spots.nodes, cost, Infinity) ?? this.cursor);
  }

  /** A source if one is in view, or else the node nearest to the middle. */
  firstNode() {
    const { nodes, visible } = this.scene.spots;
    const { width, height } = this.scene.size;
    const offCentre = ({ at }) => Math.hypot(at.x - width / 2, at.y - height / 2);
    return visible.find(({ item }) => item.isSource)?.item.id ?? this.scene.nearest(nodes, offCentre, Infinity);
  }

  /** Clockwise round the links of the `hub`, the node that the cursor was last on. */
  nextLink(turn) {
    const { byId, links } = this.scene.spots;
    const { item, points } = this.spot ?? byId.get(this.firstNode()) ?? {};
    if (!item) return;
    if (!points) this.hub = item.id;
    else if (![item.from, item.to].includes(this.hub)) this.hub = item.from;
    const centre = byId.get(this.hub).at;
    const angle = ({ at }) => Math.atan2(centre.x - at.x, at.y - centre.y);
    const own = links.filter(({ item }) => [item.from, item.to].includes(this.hub)).sort((a, b) => angle(a) - angle(b));
    if (own.length) this.cycle(own, turn);
    else this.editor.announce("This node has no links.");
  }

  /** Reaches everything, also nodes that lie on top of each other. */
  nextInList(turn) {
    this.cycle([...this.scene.spots.nodes, ...this.scene.spots.links], turn);
  }

  cycle(spots, turn) {
    const index = spots.findIndex(({ item }) => item.id === this.cursor);
    this.goTo(spots.at(index < 0 ? Math.min(turn, 0) : (index + turn) % spots.length)?.item.id);
  }

  keep() {
    if (!this.spot) return;
    const wasKept = this.kept.delete(this.cursor);
    if (!wasKept) this.kept.add(this.cursor);
    this.selectKept();
    this.editor.announce(`${this.spot.item.name} is ${wasKept ? "no longer" : "kept"} selected. ${this.kept.size} in all.`);
  }

  edit() {
    if (!this.editor.selected().length) this.goTo(this.spot ? this.cursor : this.firstNode());
    this.editor.inspector.focus();
  }

  /** At the first free place around the cursor, starting on its right. */
  addNode(isLinked) {
    const { scene, spot } = this;
    const { nodes } = scene.spots;
    const centre = spot?.at ?? { x: scene.size.width / 3, y: scene.size.height / 2 };
    const turns = [0, -1, 1, -2, 2, -3, 3, 4].map((eighths) => (eighths * Math.PI) / 4);
    const places = [0, 1, 2, 0.5].flatMap((steps) => {
      const far = steps * STEP_PIXELS.newNode;
      return turns.map((turn) => ({ x: centre.x + far * Math.cos(turn), y: centre.y + far * Math.sin(turn) }));
    });
    const hasRoom = (place) => [...nodes, spot].every((other) => !other || Math.hypot(other.at.x - place.x, other.at.y - place.y) > 50);
    const free = places.filter(hasRoom);
    const place = free.find((place) => scene.isInView(place, STEP_PIXELS.edge)) ?? free[0] ?? places[turns.length];
    const from = isLinked && spot && !spot.points ? this.cursor : undefined;
    this.kept.clear();
    this.goTo(this.editor.add({ place, from }).node);
  }

  startLink(id) {
    this.linkStart = id;
    this.parts.keysHint.textContent = id ? LINKING_HINT : KEYS_HINT;
    this.view.repaint();
  }

  connect() {
    const [from, to] = [this.linkStart, this.cursor];
    if (!this.spot || this.spot.points || from === to) return this.editor.announce(from ? LINKING_HINT : "Go to a node first.");
    this.kept.clear();
    this.startLink(from ? null : to);
    if (!from) return this.editor.announce(`Linking from ${this.spot.item.name}. ${LINKING_HINT}`);
    this.hub = to;
    this.goTo(this.editor.add({ from, to }).link);
  }

  /** Python hears of it when the key is released, so that a held key is one step to undo. */
  nudge([dx, dy]) {
    const { network } = this;
    const far = STEP_PIXELS.move / network.getScale();
    this.nudged = network.getSelectedNodes();
    this.editor.isDragging = true;
    for (const id of this.nudged) {
      const { x, y } = network.getPosition(id);
      network.moveNode(id, x + dx * far, y + dy * far);
    }
  }

  drop() {
    const { nudged } = this;
    this.nudged = null;
    if (nudged) this.editor.dropped(nudged);
  }

  pan([dx, dy]) {
    const { x, y } = this.network.getViewPosition();
    const far = STEP_PIXELS.pan / this.network.getScale();
    this.view.moveTo({ position: { x: x + dx * far, y: y + dy * far } });
  }

  /** The cursor keeps its place on the screen. */
  zoom(factor) {
    const { spot, scene } = this;
    this.view.zoom(factor, spot && scene.isInView(spot.at) ? this.network.DOMtoCanvas(spot.at) : undefined);
  }
}
