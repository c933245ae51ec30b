// Streamlit calls this again whenever the data change, so the canvas is kept on its element.
export default function render(component) {
  const { parentElement, data, setStateValue } = component;
  const root = parentElement.querySelector(".rn-canvas");
  if (!globalThis.vis) {
    window.addEventListener("relianet-vis", () => render(component), { once: true });
    return;
  }
  const { view, editor } = (root.canvas ??= build(root));
  editor.receive(data, setStateValue);

  // Left alone, vis-network's listeners on the window would keep every old canvas alive.
  return () => setTimeout(() => root.isConnected || view.network.destroy(), 1000);
}

function build(root) {
  const parts = { root };
  root.querySelectorAll("[data-part]").forEach((part) => (parts[part.dataset.part] = part));
  const view = new View(parts);
  return { view, editor: new Editor(parts, view) };
}
