const GROUP_FIELDS = ["probability", "failure_rate", "mttr", "beta"];
const MOST_CHIPS = 3;

const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

/** The bar for groups. It shows those of the selection, or else the one that is open. */
class GroupBar {
  constructor(parts, editor) {
    Object.assign(this, { parts, editor, bands: editor.scene.bands });
    parts.makeGroup.onclick = () => this.make();
    parts.closeGroup.onclick = () => this.close();
    parts.deleteGroup.onclick = () => this.remove();
    parts.groupList.onchange = ({ target }) => this.moveTo(target.value);
    parts.group_name.onchange = ({ target }) => this.rename(target.value.trim());
    for (const key of GROUP_FIELDS) {
      parts[`group_${key}`].onchange = ({ target: { value } }) => this.change("set a group's value", { key, value }, { [key]: value });
    }
    for (const field of ["name", ...GROUP_FIELDS].map((key) => parts[`group_${key}`])) {
      field.onkeydown = ({ key }) => {
        if (key === "Escape") field.value = field.dataset.shown;
        if (key === "Enter" || key === "Escape") editor.inspector.leave();
      };
    }
    this.onPick(parts.addToGroup, (group) => this.setMembers(group, true));
    this.onPick(parts.chooseGroup, (group) => {
      this.reveal(group);
      this.open(group);
    });
    parts.drawGroups.onchange = ({ target }) => {
      this.bands.areDrawn = target.checked;
      editor.view.repaint();
    };
  }

  /** An arrow key changes a closed list at once, so by keyboard it is Enter that picks. */
  onPick(list, take) {
    let isStepping = false;
    const pick = () => {
      const group = this.bands.groups[list.value];
      list.value = "";
      if (group) take(group);
    };
    list.onkeydown = (event) => {
      isStepping = event.key !== "Enter";
      setTimeout(() => (isStepping = false));
      if (isStepping || !list.value) return;
      event.preventDefault();
      pick();
    };
    list.onchange = () => isStepping || pick();
    list.onblur = () => (list.value = "");
  }

  take({ items, labels }) {
    for (const key of ["failure_rate", "mttr"]) this.parts[`label_${key}`].textContent = labels[key];
    const { open } = this.bands;
    this.list(items.map((item) => ({ ...item })));
    this.bands.open = open && this.find(open.list, open.name);
  }

  list(groups) {
    this.bands.take(groups);
    const names = JSON.stringify(groups.map(({ list, name }) => [list, name]));
    if (names === this.listed) return;
    this.listed = names;
    for (const [part, prompt] of [["addToGroup", "Add to a group…"], ["chooseGroup", "Edit a group…"]]) {
      const options = groups.map(({ list, name }, index) => new Option(list === "risks" ? name : `Scenario: ${name}`, index));
      this.parts[part].replaceChildren(new Option(prompt, ""), ...options);
    }
  }

  find(list, name) {
    return this.bands.groups.find((group) => group.list === list && group.name === name);
  }

  /** What is selected and can be a member. */
  get chosen() {
    const { nodes, links } = this.editor.selection();
    return [...(this.editor.model.blocks ? [] : links), ...nodes].map(({ id }) => id);
  }

  partsText(ids) {
    const nodes = ids.filter((id) => id.startsWith("n:")).length;
    const counts = [[ids.length - nodes, "link"], [nodes, this.editor.model.blocks ? "block" : "node"]];
    return counts.flatMap(([count, noun]) => (count ? counted(count, noun) : [])).join(" and ") || "nothing";
  }

  show() {
    const { parts, bands, editor, chosen } = this;
    if (editor.selected().length) bands.open = undefined;
    const { open, groups } = bands;
    const visible = {
      inspector: !open,
      groupHead: open,
      groupBar: groups.length || editor.tool === "group" || chosen.length > 1,
      ofSelection: chosen.length,
      ofModel: !open && !chosen.length,
      ofGroup: open,
      addToGroup: groups.length,
      chooseGroup: groups.length,
      drawGroupsField: groups.some(({ list }) => list === "risks"),
      betaField: open?.list === "risks",
    };
    for (const [part, isVisible] of Object.entries(visible)) parts[part].hidden = !isVisible;
    parts.makeGroup.textContent = `Make a shared risk of ${this.partsText(chosen)}`;
    const waiting = groups.filter(({ isInEffect, members }) => !isInEffect && members.length).length;
    parts.groupsHint.textContent = !groups.length
      ? "A shared risk is one more event that takes all of them down at once."
      : waiting ? `${counted(waiting, "group")} without a value (dashed).` : "";
    // Chips that stay keep the focus, and a click that has begun.
    const own = [...new Set(chosen.flatMap((id) => bands.of(id)))];
    const chips = JSON.stringify(own.map(({ list, name, colour }) => [list, name, colour]));
    if (chips !== this.chips) this.showChips(own);
    this.chips = chips;
    if (open) this.showOpen(open);
  }

  showChips(groups) {
    const made = (tag, fields) => Object.assign(document.createElement(tag), fields);
    const chips = groups.slice(0, MOST_CHIPS).map((group) => {
      const chip = made("span", { className: "rn-chip" });
      const out = `Take the selection out of ${group.name}`;
      const now = () => this.find(group.list, group.name);
      chip.style.setProperty("--rn-band", group.colour);
      chip.append(
        made("button", { textContent: group.name, title: `Edit ${group.name}`, onclick: () => this.open(now()) }),
        made("button", { textContent: "×", title: out, ariaLabel: out, onclick: () => this.setMembers(now(), false) }),
      );
      return chip;
    });
    const more = made("button", { textContent: `${groups.length - MOST_CHIPS} more…`, title: "Show the next groups" });
    more.onclick = () => {
      this.showChips([...groups.slice(MOST_CHIPS), ...groups.slice(0, MOST_CHIPS)]);
      this.parts.chips.lastChild.focus();
    };
    const start = made("span", { className: "rn-hint", textContent: "In:" });
    this.parts.chips.replaceChildren(...(chips.length ? [start, ...chips] : []), ...(groups.length > MOST_CHIPS ? [more] : []));
  }

  showOpen(group) {
    const { parts, editor } = this;
    parts.swatch.style.setProperty("--rn-band", group.colour);
    parts.groupList.value = group.list;
    for (const key of ["name", ...GROUP_FIELDS]) editor.inspector.fill(parts[`group_${key}`], group[key] ?? "");
    const isBlank = !group.elsewhere && GROUP_FIELDS.every((key) => !group[key]);
    parts.group_probability.placeholder = isBlank ? "such as 1e-4" : "";
    const more = isBlank ? " It counts once it has a value." : group.elsewhere ? ` The table gives it ${group.elsewhere}.` : "";
    parts.groupSummary.textContent = `Takes down ${this.partsText(group.members)}.${more}`;
  }

  open(group) {
    const { editor, parts } = this;
    editor.select([], []);
    this.bands.open = group;
    editor.inspect();
    editor.announce(`${group.name}. ${parts.groupSummary.textContent}`);
    editor.inspector.cameByKeyboard = editor.keyboard.isShown;
    const field = parts[`group_${GROUP_FIELDS.find((key) => group[key]) ?? "probability"}`];
    field.focus();
    field.select();
  }

  /** Moves to a group that is out of view, and in on one that is lost in a crowd. */
  reveal({ members }) {
    const { scene, network, view } = this.editor;
    const { byId, visible } = scene.spots;
    const points = members.map((id) => byId.get(id)).flatMap((spot) => (spot ? (spot.points ?? spot.at) : []));
    if (!points.length || (visible.length <= MOST_LABELLED.nodes && points.every((at) => scene.isInView(at)))) return;
    const [[left, right], [top, bottom]] = ["x", "y"].map((axis) => [Math.min, Math.max].map((end) => end(...points.map((at) => at[axis]))));
    const fitting = 0.7 * network.getScale() * Math.min(scene.size.width / (right - left), scene.size.height / (bottom - top));
    const position = network.DOMtoCanvas({ x: (left + right) / 2, y: (top + bottom) / 2 });
    view.moveTo({ position, scale: Math.min(fitting, Math.max(network.getScale(), FOUND_SCALE)) });
  }

  close() {
    this.bands.open = undefined;
    this.editor.inspect();
    this.editor.inspector.leave();
  }

  /** With nothing selected, it takes up the tool for that. */
  make() {
    const { editor, chosen } = this;
    if (!chosen.length) return editor.useTool("group");
    let number = 1;
    while (this.bands.groups.some(({ name }) => name === `risk ${number}`)) number++;
    const group = { list: "risks", name: `risk ${number}`, members: chosen };
    editor.send({ action: "make a group", group: group.name, ...editor.names() });
    this.list([...this.bands.groups, group]);
    this.open(group);
  }

  setMembers(group, areAdded) {
    const { editor, chosen } = this;
    const action = areAdded ? "add to a group" : "take out of a group";
    editor.send({ action, list: group.list, group: group.name, ...editor.names() });
    group.members = [...group.members.filter((id) => !chosen.includes(id)), ...(areAdded ? chosen : [])];
    this.list(this.bands.groups);
    editor.inspect();
    editor.announce(`${group.name} now takes down ${this.partsText(group.members)}.`);
    editor.view.focus();
  }

  /** Sends a command about the open group, and notes `fields` on it meanwhile. */
  change(action, details, fields) {
    const { open } = this.bands;
    if (!open) return;
    this.editor.send({ action, list: open.list, group: open.name, ...details });
    Object.assign(open, fields);
    this.list(this.bands.groups);
    this.editor.inspect();
  }

  rename(name) {
    const { open } = this.bands;
    if (!open || name === open.name) return;
    if (name && !this.find(open.list, name)) return this.change("rename a group", { value: name }, { name });
    this.refuse(name ? `Another group is named "${name}". Choose another name.` : "A group needs a name.");
  }

  moveTo(list) {
    const { name, beta } = this.bands.open;
    if (this.find(list, name)) return this.refuse(`Another group of that kind is named "${name}". Rename this one first.`);
    if (beta) return this.refuse("A scenario takes no beta. Give it a probability first.");
    this.change("change a group's kind", { value: list }, { list });
  }

  refuse(reason) {
    this.editor.complain(reason);
    this.parts.group_name.value = this.bands.open.name;
    this.parts.groupList.value = this.bands.open.list;
  }

  remove() {
    const { open, groups } = this.bands;
    this.editor.send({ action: "delete a group", list: open.list, group: open.name });
    this.list(groups.filter((group) => group !== open));
    this.close();
    this.editor.announce(`Deleted ${open.name}.`);
  }
}
