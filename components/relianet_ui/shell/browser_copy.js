// Each tab has its own copy. A new tab starts from the model that was changed last in any tab.
const MODEL = "relianet-model";
const REPLACED = "relianet-replaced-model";
// The names by which the pages' inputs refer to these two models.
const LINEAGE = "relianet-model-lineage";
const REPLACED_LINEAGE = "relianet-replaced-model-lineage";
const TOO_LARGE = "relianet-model-was-too-large";

function read(store, key) {
  try {
    return window[store].getItem(key) ?? "";
  } catch {
    return "";
  }
}

function write(store, key, text) {
  try {
    window[store].setItem(key, text);
    return true;
  } catch {
    return false;
  }
}

function writeModel(store, { text, lineage }) {
  const isKept = write(store, MODEL, text);
  if (isKept) write(store, LINEAGE, lineage);
  return isKept;
}

/** Streamlit reconnects in silence. After a restart, only a new run finds the model missing. */
function watchConnection(state) {
  // Relies on Streamlit's DOM: the attribute that holds the state of the connection.
  const app = document.querySelector("[data-test-connection-state]");
  const observer = new MutationObserver(() => {
    if (app.dataset.testConnectionState === "CONNECTED") state.trigger("reconnected", true);
  });
  if (app) observer.observe(app, { attributeFilter: ["data-test-connection-state"] });
  return observer;
}

export default function ({ data, parentElement, setTriggerValue }) {
  const state = (parentElement.relianet ??= {});
  state.trigger = setTriggerValue;
  state.watcher ??= watchConnection(state);
  clearInterval(state.asking);
  if (!data.isRead) {
    const store = read("sessionStorage", MODEL) ? "sessionStorage" : "localStorage";
    const answer = () =>
      setTriggerValue("found", {
        text: read(store, MODEL),
        lineage: read(store, LINEAGE),
        replaced: read("sessionStorage", REPLACED),
        replacedLineage: read("sessionStorage", REPLACED_LINEAGE),
        wasTooLarge: read("sessionStorage", TOO_LARGE),
      });
    // The answer is lost if the connection drops just then.
    state.asking = setInterval(answer, 3000);
    state.revision = undefined;
    answer();
  } else if (data.revision !== state.revision) {
    // Merely opening a tab must not replace what another one keeps for later.
    if (data.text && state.revision !== undefined) writeModel("localStorage", data);
    write("sessionStorage", REPLACED, "");
    const isKept = data.text && writeModel("sessionStorage", data);
    write("sessionStorage", TOO_LARGE, isKept ? "" : "yes");
    write("sessionStorage", REPLACED, data.replaced);
    write("sessionStorage", REPLACED_LINEAGE, data.replacedLineage);
    if (data.text && !isKept) setTriggerValue("refused", data.revision);
    state.revision = data.revision;
  }
}
