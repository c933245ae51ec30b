const SYMBOL_PIXELS = 18;

/** Fills in the legend: the scales of colour that the map has, and what its symbols mean. */
function showLegend(bar, { risk, loss, heat, symbols }, theme) {
  const scale = ({ title, limits }, colours, height, opacity = 1) => {
    const classes = colours.map((background, index) => {
      const swatch = element("span", {});
      Object.assign(swatch.style, { background, opacity, height: `${height(index)}px` });
      return swatch;
    });
    const numbers = limits.map((limit) => element("span", {}, limit));
    const rows = [element("div", { className: "rn-classes" }, ...classes), element("div", { className: "rn-limits" }, ...numbers)];
    return element("div", {}, title, ...rows);
  };
  const explained = symbols.map(([symbol, meaning]) => {
    const canvas = element("canvas", { width: 2 * SYMBOL_PIXELS, height: 2 * SYMBOL_PIXELS, ariaHidden: "true" });
    const context = canvas.getContext("2d");
    context.scale(2, 2);
    new Painter(context, theme).symbol(symbol, { x: SYMBOL_PIXELS / 2, y: SYMBOL_PIXELS / 2 });
    return element("span", {}, canvas, meaning);
  });
  const scales = [risk && scale(risk, theme.risk, () => 12), loss && scale(loss, theme.loss, (index) => linkWidth(index, theme))];
  scales.push(heat && scale(heat, theme.heat, () => 12, HEAT_OPACITY));
  bar.replaceChildren(...scales.filter(Boolean), element("div", { className: "rn-symbols" }, ...explained));
  bar.hidden = !scales.some(Boolean) && !symbols.length;
}
