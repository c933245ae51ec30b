const DRAG_PIXELS = 6;
const GRAB_PIXELS = 6;
const TOOL_KEY = "relianet-tool";

/** Turns what the user does into commands, and shows their effect before Python confirms it. */
class Editor {
  constructor(parts, view) {
    Object.assign(this, { parts, view, network: view.network, outbox: new Outbox(), model: {} });
    this.scene = new Scene(view);
    this.inspector = new Inspector(parts, this);
    this.groupBar = new GroupBar(parts, this);
    this.keyboard = new Keyboard(parts, this);
    this.finder = new Finder(parts, this);
    view.paintWith((context) => this.scene.paint(context, this.keyboard.marks));
    parts.surface.onpointermove = (event) => this.showTip(event);
    parts.surface.onpointerleave = () => (parts.tip.hidden = true);
    // Or a screen reader would keep the arrows and letters for itself.
    parts.stage.setAttribute("role", "application");
    parts.stage.setAttribute("aria-description", KEYS_HINT);
    this.network.setOptions({ interaction: { selectable: true, multiselect: true } });
    for (const action of ["undo", "redo", "layout"]) parts[action].onclick = () => this.send({ action });
    this.tools = parts.toolbar.querySelectorAll("[data-tool]");
    this.tools.forEach((button) => (button.onclick = () => this.useTool(button.dataset.tool)));
    parts.newReliability.value = Editor.newReliability;
    parts.newReliability.oninput = ({ target }) => (Editor.newReliability = target.value);
    parts.surface.addEventListener("pointerdown", (event) => this.pointerDown(event), true);
    ["click", "hold"].forEach((type) => this.network.on(type, ({ pointer }) => this.clicked(pointer.DOM)));
    parts.surface.ondblclick = () => parts.nameField.hidden || this.tool === "group" || parts.name.select();
    this.network.on("dragStart", () => (this.isDragging = true));
    this.network.on("dragEnd", ({ nodes }) => this.dropped(nodes));
  }

  // Shared by all editors, so that they outlive a page switch.
  static newReliability = "0.9";
  // The tool in use and the `opening` of the model that it is for, which outlive a refresh too.
  static choice = Editor.stored((storage) => JSON.parse(storage.getItem(TOOL_KEY))) ?? {};

  static stored(use) {
    try {
      return use(sessionStorage);
    } catch {
      // The browser's storage is blocked.
      return null;
    }
  }

  /** A picture that lags behind the user's commands is not drawn: a newer one will follow. */
  receive(data, setStateValue) {
    this.latest = this.outbox.hear(data.editing, setStateValue) ? data : null;
    this.catchUp();
  }

  catchUp() {
    if (!this.latest || this.isDragging) return;
    const { parts, view, latest } = this;
    const { nodes, links } = this.names();
    this.latest = null;
    this.model = latest.editing;
    this.network.unselectAll();
    this.keyboard.renumber((id) => this.confirmedId(id));
    view.show({ ...latest, nodes: latest.nodes.map(Scene.withLook), links: latest.links.map(Scene.withLook) });
    this.groupBar.take(latest.groups);
    parts.key.hidden = !latest.nodes.some(({ isSource, isTarget }) => isSource || isTarget);
    this.select(
      nodes.map((name) => `n:${name}`).filter((id) => view.nodes.get(id)),
      links.map((name) => `l:${name}`).filter((id) => view.links.get(id)),
    );
    const { opening, tool } = this.model;
    const isNewModel = opening && opening !== Editor.choice.opening;
    if (isNewModel) {
      // Another model may use the same names.
      this.select([], []);
      this.keyboard.cursor = this.scene.bands.open = undefined;
    }
    this.useTool(isNewModel ? tool : (Editor.choice.tool ?? tool));
    if (isNewModel) this.inspect();
    for (const action of ["undo", "redo"]) {
      parts[action].disabled = !latest.editing[action];
      parts[action].title = latest.editing[action] && `${parts[action].textContent}: ${latest.editing[action]}`;
    }
    this.complain(latest.editing.problem);
    parts.root.setAttribute("aria-busy", false);
  }

  confirmedId(id) {
    const item = id && (this.view.nodes.get(id) ?? this.view.links.get(id));
    return item ? id.slice(0, 2) + item.name : undefined;
  }

  send(command) {
    this.latest = null;
    this.parts.root.setAttribute("aria-busy", true);
    // Undo and Redo must take a click before Python has confirmed that there is something to do.
    this.parts[command.action === "undo" ? "redo" : "undo"].disabled = false;
    this.outbox.send(command);
  }

  complain(text) {
    this.parts.problem.textContent = text;
    this.parts.problem.hidden = !text;
  }

  /** For screen readers. */
  announce(text) {
    this.parts.status.textContent = text;
  }

  useTool(tool) {
    Editor.choice = { tool, opening: this.model.opening || Editor.choice.opening };
    Editor.stored((storage) => storage.setItem(TOOL_KEY, JSON.stringify(Editor.choice)));
    if (tool === this.tool) return;
    this.tool = this.parts.stage.dataset.tool = tool;
    this.tools.forEach((button) => button.setAttribute("aria-pressed", button.dataset.tool === tool));
    this.network.setOptions({ interaction: { dragNodes: tool === "move" } });
    this.inspect();
  }

  selection() {
    const { nodes, edges } = this.network.getSelection();
    const found = (set, ids) => set.get(ids).filter(Boolean);
    return { nodes: found(this.view.nodes, nodes), links: found(this.view.links, edges) };
  }

  selected() {
    return Object.values(this.selection()).flat();
  }

  names() {
    const { nodes, links } = this.selection();
    return { nodes: nodes.map(({ name }) => name), links: links.map(({ name }) => name) };
  }

  select(nodes, edges) {
    this.network.setSelection({ nodes, edges }, { highlightEdges: false });
    this.inspect();
  }

  /** With the Group tool, a click adds to the selection or takes from it, and one that misses loses nothing. */
  clicked(place) {
    this.scene.bands.open = undefined;
    if (this.tool !== "group") return this.inspect();
    const [ids, hit] = [new Set(this.selectedAtPress), this.scene.nodeAt(place) ?? this.scene.linkAt(place)];
    if (hit && !ids.delete(hit)) ids.add(hit);
    this.keyboard.selectKept(...ids);
  }

  inspect() {
    const items = this.selected();
    this.keyboard.follow(items);
    this.inspector.show(this.selection(), this.tool, this.model);
    this.groupBar.show();
    this.view.repaint();
    const text = this.describe(items);
    if (text !== (this.described ?? text)) this.announce(text);
    this.described = text;
  }

  describe(items) {
    if (!items.length) return "Nothing is selected.";
    const { id, name, from, look } = items.find(({ id }) => id === this.keyboard.cursor) ?? items[0];
    const count = from ? 0 : this.network.getConnectedEdges(id).length;
    const one = from ? `Link ${look.title ?? name}.` : `Node ${look.title ?? name}, with ${count} link${count === 1 ? "" : "s"}.`;
    return [one, this.scene.bands.text(id), items.length > 1 && `${items.length} selected.`].filter(Boolean).join(" ");
  }

  /** Sends a command about the selection, and notes `fields` on it meanwhile. */
  change(action, details = {}, fields = {}) {
    this.send({ action, ...this.names(), ...details });
    const { nodes, links } = this.selection();
    for (const [set, items] of [[this.view.nodes, nodes], [this.view.links, links]]) {
      items.forEach(({ id }) => this.view.touch(id));
      set.update(items.map(({ id }) => ({ id, ...fields })));
    }
    this.inspect();
  }

  rename(name) {
    const { nodes, links } = this.selection();
    const [set, kind] = nodes.length ? [this.view.nodes, "node"] : [this.view.links, "link"];
    if (name === [...nodes, ...links][0].name) return;
    if (name && !set.get().some((item) => item.name === name)) {
      return this.change("rename", { value: name }, { name });
    }
    this.complain(name ? `Another ${kind} is named "${name}". Choose another name.` : `A ${kind} needs a name.`);
    this.parts.name.value = this.parts.name.dataset.shown;
  }

  remove() {
    const { nodes, edges } = this.network.getSelection();
    if (!nodes.length && !edges.length) return;
    const names = Object.values(this.names()).flat();
    this.send({ action: "delete", ...this.names() });
    // The keyboard goes on from what is left nearby.
    const near = [...nodes, ...edges].flatMap((id) => this.network.getConnectedNodes(id));
    this.keyboard.cursor = near.find((id) => !nodes.includes(id));
    const touching = nodes.flatMap((id) => this.network.getConnectedEdges(id));
    this.select([], []);
    this.view.links.remove([...edges, ...touching]);
    this.view.nodes.remove(nodes);
    this.announce(`Deleted ${names.length === 1 ? names[0] : `${names.length} nodes and links`}.`);
    this.view.focus();
  }

  freshName(set, idPrefix, stem) {
    const taken = new Set(set.map(({ name }) => name));
    let number = 1;
    while (taken.has(stem + number) || set.get(idPrefix + stem + number)) number++;
    return stem + number;
  }

  /** Adds a node at a place, a link from the node `from` to the node `to`, or both. Gives their ids. */
  add({ place, from, to }) {
    const { nodes, links } = this.view;
    const command = { action: "add" };
    const { blocks } = this.model;
    const given = this.parts.newReliability.value;
    if (place) {
      const name = this.freshName(nodes, "n:", blocks ? "B" : "n");
      command.node = { name, reliability: blocks ? given : "", ...this.network.DOMtoCanvas(place) };
      to = `n:${name}`;
      nodes.add({ ...command.node, id: to, look: { label: name, shape: "dot", size: 9, color: LINK_GREY } });
      this.view.touch(to);
    }
    if (from) {
      const name = this.freshName(links, "l:", "x");
      const reliability = blocks ? "" : given;
      command.link = { name, from: nodes.get(from).name, to: nodes.get(to).name, reliability };
      links.add({ id: `l:${name}`, name, from, to, reliability, look: {} });
      this.view.touch(`l:${name}`);
    }
    this.send(command);
    return { node: place && to, link: from && `l:${command.link.name}` };
  }

  place({ clientX, clientY }) {
    const { left, top } = this.parts.surface.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  }

  pointerDown(event) {
    this.selectedAtPress = this.selected().map(({ id }) => id);
    if (this.tool !== "draw" || event.button || event.shiftKey || event.ctrlKey || event.metaKey) return;
    const start = this.place(event);
    const from = this.scene.nodeAt(start, GRAB_PIXELS);
    const { nodes, edges } = this.network.getSelection();
    if (from) {
      // vis-network must not see this press, or it would pan.
      event.stopPropagation();
      this.dragLink(from, start);
    } else if (!nodes.length && !edges.length && !this.scene.bands.open && !this.scene.linkAt(start)) {
      this.addUnlessDragged(start);
    }
  }

  /** vis-network's own click would miss a slow press. */
  addUnlessDragged(start) {
    const released = (event) => {
      const { x, y } = this.place(event);
      if (Math.hypot(x - start.x, y - start.y) < DRAG_PIXELS) this.add({ place: start });
    };
    // Registered after vis-network's listener, which so does not select the new node.
    window.addEventListener("pointerup", released, { once: true });
  }

  dragLink(from, start) {
    const { band, surface } = this.parts;
    const drag = new AbortController();
    const listen = (type, listener) => window.addEventListener(type, listener, { signal: drag.signal });
    const draw = (values) => Object.entries(values).forEach(([name, value]) => band.setAttribute(name, value));
    const end = () => {
      drag.abort();
      draw({ visibility: "hidden" });
      this.isDragging = false;
      this.catchUp();
    };
    this.isDragging = true;
    listen("pointermove", (event) => {
      const { x, y } = this.place(event);
      draw({ x1: start.x, y1: start.y, x2: x, y2: y, visibility: "visible" });
    });
    listen("pointercancel", end);
    listen("pointerup", (event) => {
      const place = this.place(event);
      const to = this.scene.nodeAt(place, GRAB_PIXELS);
      if (to === from || Math.hypot(place.x - start.x, place.y - start.y) < DRAG_PIXELS) {
        this.select([from], []);
      } else if (surface.contains(document.elementFromPoint(event.clientX, event.clientY))) {
        this.select([], []);
        this.add(to ? { from, to } : { from, place });
      }
      end();
    });
  }

  dropped(ids) {
    this.isDragging = false;
    const now = this.network.getPositions(ids);
    const moved = this.view.nodes.get(ids).filter(({ id, x, y }) => Math.hypot(now[id].x - x, now[id].y - y) > 1);
    if (moved.length) {
      moved.forEach(({ id }) => this.view.touch(id));
      this.view.nodes.update(moved.map(({ id }) => ({ id, ...now[id] })));
      const places = moved.map(({ id }) => [now[id].x, now[id].y]);
      this.send({ action: "move", nodes: moved.map(({ name }) => name), places });
    }
    this.inspect();
    this.catchUp();
  }

  showTip(event) {
    const { scene, parts: { tip } } = this;
    const place = this.place(event);
    const id = event.buttons ? undefined : (scene.nodeAt(place) ?? scene.linkAt(place));
    tip.textContent = [scene.spots.byId.get(id)?.item.look.title, scene.bands.text(id)].filter(Boolean).join("\n");
    tip.hidden = !tip.textContent;
    // On the side of the pointer that has more room.
    const [{ x, y }, { width, height }] = [place, scene.size];
    const [isLeft, isAbove] = [x < width / 2, y < height / 2];
    const sides = [isAbove && y + 14, !isLeft && width - x + 14, !isAbove && height - y + 14, isLeft && x + 14];
    tip.style.inset = sides.map((pixels) => (pixels ? `${pixels}px` : "auto")).join(" ");
  }
}
