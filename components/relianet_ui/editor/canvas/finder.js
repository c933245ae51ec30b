const MOST_SUGGESTIONS = 8;
const FOUND_SCALE = 0.7;

/** The box that goes to a node by its name, or to a link by its name or its ends. */
class Finder {
  constructor(parts, editor) {
    Object.assign(this, { parts, editor });
    const { find, suggestions } = parts;
    find.setAttribute("list", (suggestions.id = `rn-${Math.random().toString(36).slice(2)}`));
    find.oninput = ({ inputType }) => {
      // Only a suggestion that was picked arrives without typing.
      if (!inputType || inputType === "insertReplacementText") return this.go();
      const names = this.matches().map(({ name, fullName }) => fullName ?? name);
      suggestions.replaceChildren(...names.slice(0, MOST_SUGGESTIONS).map((name) => new Option(name, name)));
    };
    find.onkeydown = ({ key }) => {
      if (key === "Enter") this.go();
      if (key === "Escape") this.leave();
    };
  }

  /** A whole name comes first, then its beginning, then any part. Any dash or arrow stands for any other. */
  matches() {
    const typed = this.parts.find.value.trim();
    const plain = (text) => text.toLowerCase().replace(/\s*(->|[-–→])\s*/g, "-");
    const wanted = plain(typed);
    const rank = ({ name, fullName, from, to }) => {
      const ends = from ? [`${from.slice(2)}-${to.slice(2)}`, `${to.slice(2)}-${from.slice(2)}`] : [];
      const names = [name, fullName ?? name, ...ends].map(plain);
      const hits = [(n) => n === wanted, (n) => n.startsWith(wanted), (n) => n.includes(wanted)].map((test) => names.some(test));
      return [name === typed || fullName === typed, ...hits].indexOf(true);
    };
    const { nodes, links } = this.editor.view;
    const ranked = wanted ? [...nodes.get(), ...links.get()].map((item) => [rank(item), item]) : [];
    return ranked.filter(([rank]) => rank >= 0).sort(([a], [b]) => a - b).map(([, item]) => item);
  }

  go() {
    const { editor } = this;
    const [[item], typed] = [this.matches(), this.parts.find.value.trim()];
    if (!item && typed) return editor.complain(`No node or link is named "${typed}".`);
    this.leave();
    if (!item) return;
    const { visible, byId } = editor.scene.spots;
    if (visible.length > MOST_LABELLED.nodes) {
      const position = editor.network.DOMtoCanvas(byId.get(item.id).at);
      editor.view.moveTo({ position, scale: Math.max(editor.network.getScale(), FOUND_SCALE) });
    }
    editor.keyboard.goTo(item.id);
  }

  leave() {
    this.parts.find.value = "";
    this.parts.suggestions.replaceChildren();
    this.editor.complain("");
    this.editor.keyboard.comeBack();
  }
}
