const MOST_MATCHES = 8;

let listsMade = 0;

/** Rows of which one may be active. `owner` has the keyboard's focus, and its arrows move that. */
class OptionList {
  constructor(list, owner, onStep, onClick) {
    Object.assign(this, { list, owner, active: -1 });
    list.id = `rn-list-${++listsMade}`;
    owner.addEventListener("keydown", (event) => {
      const step = { ArrowDown: 1, ArrowUp: -1, PageDown: 10, PageUp: -10 }[event.key];
      if (!step || !list.children.length) return;
      event.preventDefault();
      onStep(Math.min(Math.max(this.active + step, 0), list.children.length - 1));
    });
    list.addEventListener("click", ({ target }) => target.closest("li") && onClick([...list.children].indexOf(target.closest("li"))));
  }

  fill(rows) {
    const options = rows.map((cells, row) => element("li", { id: `${this.list.id}-${row}`, role: "option", ariaSelected: "false" }, ...cells));
    this.list.replaceChildren(...options);
    this.activate(-1);
  }

  activate(row) {
    const { list, owner } = this;
    list.children[this.active]?.setAttribute("aria-selected", false);
    const option = list.children[(this.active = row)];
    if (!option) return owner.removeAttribute("aria-activedescendant");
    option.setAttribute("aria-selected", true);
    owner.setAttribute("aria-activedescendant", option.id);
    // scrollIntoView would move the page as well.
    list.scrollTop = Math.min(Math.max(list.scrollTop, option.offsetTop + option.offsetHeight - list.clientHeight), option.offsetTop);
  }
}

/** The rows beside the map, each with a bar. A row stands for one component or for a set of them. */
class Ranking {
  constructor(parts, onChoose) {
    this.parts = parts;
    this.options = new OptionList(parts.rows, parts.rows, onChoose, onChoose);
  }

  show(ranking, theme, items) {
    const { parts } = this;
    parts.ranking.hidden = !ranking;
    if (!ranking) return;
    parts.rankingOf.textContent = ranking.of;
    parts.rankingBy.textContent = ranking.by;
    parts.rows.ariaLabel = `${ranking.of} by ${ranking.by}`;
    parts.rankingRest.textContent = ranking.rest;
    parts.rankingRest.hidden = !ranking.rest;
    const looks = new Map(items.filter(({ badge }) => badge).map(({ component, look }) => [component, theme.looks[look]]));
    const cells = ({ components, name, text, detail, share, loss }) => {
      const bar = element("div", {});
      Object.assign(bar.style, { width: `${100 * share}%`, background: looks.get(components[0]) ?? (loss === null ? theme.lit : theme.loss[loss]) });
      return [element("span", {}, name), element("span", {}, text), ...(detail ? [element("small", {}, detail)] : []), bar];
    };
    this.options.fill(ranking.rows.map(cells));
  }
}

const folded = (text) => text.normalize("NFD").replace(/\p{M}/gu, "").toLowerCase().replace(/\s*[-–→]\s*/g, "-").trim();

/** Finds a node or a link by any part of its name. */
class Search {
  constructor({ search, matches }, onChoose) {
    Object.assign(this, { field: search, list: matches, items: [], matches: [] });
    const choose = (row) => {
      if (!this.matches[row]) return;
      onChoose(this.matches[row]);
      search.value = "";
      this.offer();
    };
    this.options = new OptionList(matches, search, (row) => this.options.activate(row), choose);
    search.setAttribute("aria-controls", matches.id);
    search.oninput = search.onfocus = () => this.offer();
    search.onblur = () => this.open(false);
    search.addEventListener("keydown", ({ key }) => {
      if (key === "Enter") choose(this.options.active);
      if (key === "Escape") this.open(false);
    });
    // The field keeps the focus, or the list would close before the click.
    matches.onpointerdown = (event) => event.preventDefault();
  }

  show(items, label) {
    this.items = items.filter(({ name }) => name);
    this.field.placeholder = this.field.ariaLabel = label;
  }

  offer() {
    const wanted = folded(this.field.value);
    // A link is also found with its ends the other way round.
    const forms = [wanted, wanted.split("-").reverse().join("-")];
    const closeness = (item) => {
      item.keys ??= [item.name, item.component ?? item.name].map(folded);
      const ranks = item.keys.flatMap((key) => forms.map((form) => (key === form ? 0 : key.startsWith(form) ? 1 : key.includes(form) ? 2 : 9)));
      return Math.min(...ranks);
    };
    const found = wanted ? this.items.map((item) => [closeness(item), item]).filter(([rank]) => rank < 9) : [];
    this.matches = found.sort(([a], [b]) => a - b).slice(0, MOST_MATCHES).map(([, item]) => item);
    this.options.fill(this.matches.length ? this.matches.map(({ title }) => [title.split("\n")[0]]) : [["Nothing has that name."]]);
    this.open(Boolean(wanted));
    this.options.activate(wanted ? 0 : -1);
  }

  open(isOpen) {
    this.list.hidden = !isOpen;
    this.field.ariaExpanded = isOpen;
  }
}
