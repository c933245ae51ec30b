// Each tab has its own copy. A new tab starts from the model that was changed last in any tab.
const KEY = "relianet-model";
const STORES = ["sessionStorage", "localStorage"];

function read(store) {
  try {
    return window[store].getItem(KEY);
  } catch {
    return null;
  }
}

function write(store, text) {
  try {
    window[store].setItem(KEY, text);
    return true;
  } catch {
    return false;
  }
}

export default function ({ data, parentElement, setTriggerValue }) {
  const state = (parentElement.relianet ??= {});
  clearInterval(state.asking);
  if (!data.isRead) {
    const answer = () => setTriggerValue("found", { text: STORES.map(read).find(Boolean) ?? "" });
    state.asking = setInterval(answer, 3000);
    state.revision = undefined;
    answer();
  } else if (data.text && data.revision !== state.revision) {
    // Merely opening a tab must not replace what another one keeps for later.
    if (state.revision !== undefined) write("localStorage", data.text);
    if (!write("sessionStorage", data.text)) setTriggerValue("refused", data.revision);
    state.revision = data.revision;
  }
}
