const HINTS = {
  draw: "Click to add a node. Drag from one node to another to link them. Click either to edit it.",
  move: "Click a node or link to edit it, and Ctrl-click for more. Drag a node to move it. To add some, choose Draw.",
  group: "Click each link or node that fails with the others, such as the cables in one duct. Shift-drag takes a box of nodes.",
};

const DETAILS = ["capacity", "cost", "needs", "same_as"];

/** The bar below the canvas, which shows and edits what is selected. */
class Inspector {
  constructor(parts, editor) {
    Object.assign(this, { parts, editor });
    const on = (part, edit) => (parts[part].onchange = () => edit(parts[part]));
    on("name", ({ value }) => editor.rename(value.trim()));
    on("reliability", ({ value }) => editor.change("set reliability", { value }, { reliability: value }));
    on("source", ({ checked: value }) => editor.change("set role", { role: "sources", value }, { isSource: value }));
    on("target", ({ checked: value }) => editor.change("set role", { role: "targets", value }, { isTarget: value }));
    on("oneWay", ({ checked: value }) => editor.change("set direction", { value }, { directed: value }));
    for (const key of DETAILS) {
      on(key, ({ value }) => editor.change("set detail", { key, value }, { [key]: value }));
    }
    parts.reverse.onclick = () => editor.change("reverse");
    parts.remove.onclick = () => editor.remove();
    for (const field of [parts.name, parts.reliability, parts.capacity, parts.cost, parts.needs]) {
      field.onkeydown = ({ key }) => {
        if (key === "Escape") field.value = field.dataset.shown;
        if (key === "Enter" || key === "Escape") this.leave();
      };
    }
    for (const box of [parts.source, parts.target, parts.oneWay]) box.onkeydown = ({ key }) => key === "Enter" && this.leave();
    parts.same_as.onkeydown = ({ key }) => key === "Escape" && this.leave();
  }

  /** Goes to the first field, ready for typing over it. */
  focus() {
    const field = this.parts.inspector.querySelector("label:not([hidden]) > input:enabled, button:not([hidden])");
    this.cameByKeyboard = Boolean(field);
    field?.focus();
    field?.select?.();
  }

  leave() {
    if (this.cameByKeyboard) this.editor.keyboard.comeBack();
    else this.editor.view.focus();
    this.cameByKeyboard = false;
  }

  show({ nodes, links }, tool, { allTerminal, blocks, measure }) {
    const { parts } = this;
    const items = [...nodes, ...links];
    const visible = {
      hint: items.length !== 1 || links.length,
      nameField: items.length === 1,
      reliabilityField: blocks ? nodes.some((node) => !node.same_as) : items.length,
      capacityField: links.length && measure === "capacity",
      costField: links.length && measure === "cost",
      needsField: blocks && nodes.length,
      same_asField: blocks && nodes.length,
      sourceField: nodes.length,
      targetField: nodes.length,
      oneWayField: !blocks && links.length,
      reverse: links.some((link) => link.directed),
      remove: items.length,
    };
    for (const [part, isVisible] of Object.entries(visible)) parts[part].hidden = !isVisible;
    const ends = links[0] && [links[0].from, links[0].to].map((id) => this.editor.view.nodes.get(id)?.name);
    const chosen = items.length === 1 && ends ? ends.join(links[0].directed ? " → " : " – ") : `${items.length} selected`;
    parts.hint.textContent = items.length ? chosen : HINTS[tool];
    parts.hint.classList.toggle("rn-brief", items.length > 0);

    const values = new Set(items.map((item) => item.reliability));
    this.fill(parts.name, items[0]?.name ?? "");
    this.fill(parts.reliability, values.size === 1 ? items[0].reliability : "");
    const unset = items.some((item) => item.isTimed) ? "see table" : links.length ? "not set" : "never fails";
    parts.reliability.placeholder = values.size > 1 ? "mixed" : unset;
    if (visible.same_asField) this.offerBlocks(nodes);
    for (const key of DETAILS) {
      const details = new Set(items.map((item) => item[key]).filter((value) => value !== undefined));
      this.fill(parts[key], details.size === 1 ? [...details][0] : "");
    }
    parts.newLabel.textContent = `Reliability of new ${blocks ? "blocks" : "links"}`;
    this.tick(parts.source, nodes.map((node) => node.isSource));
    this.tick(parts.target, nodes.map((node) => node.isTarget));
    this.tick(parts.oneWay, links.map((link) => link.directed));
    parts.target.disabled = allTerminal;
  }

  offerBlocks(selected) {
    const isOffered = (node) => !node.same_as && !selected.some(({ id }) => id === node.id);
    const names = this.editor.view.nodes.get({ filter: isOffered }).map(({ name }) => name);
    this.parts.same_as.replaceChildren(new Option("–", ""), ...names.map((name) => new Option(name, name)));
    this.parts.same_as.dataset.shown = "";
  }

  fill(field, value) {
    const isBeingTyped = document.activeElement === field && field.value !== field.dataset.shown;
    if (!isBeingTyped && field.value !== value) field.value = value;
    field.dataset.shown = value;
  }

  tick(box, flags) {
    box.checked = flags.every(Boolean);
    box.indeterminate = !box.checked && flags.some(Boolean);
  }
}
