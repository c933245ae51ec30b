// The pages' inputs lie in IndexedDB, where they take none of the room that the model needs.
// "texts" holds each text under its stamp. "tabs" holds for each tab the stamps of its inputs.
const DATABASE = "relianet-page-inputs";
const TAB = "relianet-tab";
// No tab can tell that another was closed, so the records of the last ones used are kept.
const MOST_TABS = 30;
const MILLISECONDS_TO_OPEN = 5000;

// The shell's component writes and a page's component reads, and both are the same tab.
const shared = (window.relianetInputs ??= { writes: new Map() });

function outcome(request) {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}

function openDatabase() {
  return new Promise((resolve, reject) => {
    const request = indexedDB.open(DATABASE, 1);
    request.onupgradeneeded = () => {
      request.result.createObjectStore("texts");
      request.result.createObjectStore("tabs", { keyPath: "id" });
    };
    outcome(request).then(resolve, reject);
    setTimeout(reject, MILLISECONDS_TO_OPEN);
  });
}

/** A duplicated tab inherits the id of its original, so only a refresh goes on under that id. */
function identify() {
  const ids = { own: crypto.getRandomValues(new Uint32Array(2)).join("-") };
  try {
    ids.earlier = sessionStorage.getItem(TAB);
    if (performance.getEntriesByType("navigation")[0]?.type === "reload") {
      ids.own = ids.earlier ?? ids.own;
    }
    sessionStorage.setItem(TAB, ids.own);
  } catch {
    // Every refresh then counts as a new tab.
  }
  return ids;
}

/** One transaction, in which `work` gets the texts and this tab's record. */
async function withStorage(work) {
  const { own, earlier } = (shared.ids ??= identify());
  const database = await (shared.database ??= openDatabase());
  const transaction = database.transaction(["texts", "tabs"], "readwrite");
  const isStored = new Promise((resolve) => {
    transaction.oncomplete = () => resolve(true);
    transaction.onabort = () => resolve(false);
  });
  const [texts, tabs] = ["texts", "tabs"].map((name) => transaction.objectStore(name));
  const all = await outcome(tabs.getAll());
  const origin =
    all.find(({ id }) => id === own) ??
    all.find(({ id }) => id === earlier) ??
    all.sort((a, b) => b.changed - a.changed)[0];
  const stamps = { ...origin?.stamps };
  const record = { id: own, used: Date.now(), changed: origin?.changed ?? 0, stamps };
  await work(texts, record);
  tabs.put(record);

  const others = all.filter(({ id }) => id !== own).sort((a, b) => b.used - a.used);
  for (const { id } of others.splice(MOST_TABS - 1)) tabs.delete(id);
  const needed = new Set([record, ...others].flatMap((tab) => Object.values(tab.stamps ?? {})));
  for (const stamp of await outcome(texts.getAllKeys())) {
    if (!needed.has(stamp)) texts.delete(stamp);
  }
  return isStored;
}

async function read(names) {
  const found = {};
  await withStorage(async (texts, { stamps }) => {
    for (const name of names.filter((name) => stamps[name])) {
      found[name] = String((await outcome(texts.get(stamps[name]))) ?? "");
    }
  }).catch(() => {});
  return found;
}

function write({ name, stamp, text }) {
  return withStorage((texts, record) => {
    record.changed = Date.now();
    delete record.stamps[name];
    if (!text) return;
    texts.put(text, stamp);
    record.stamps[name] = stamp;
  }).catch(() => false);
}

export default function ({ data, parentElement, setTriggerValue }) {
  const state = (parentElement.relianet ??= {});
  state.trigger = setTriggerValue;
  clearInterval(state.asking);
  if (data.wanted) {
    const answer = async () => state.trigger("found", { texts: await read(data.wanted) });
    // The answer is lost if the connection drops just then.
    state.asking = setInterval(answer, 2 * MILLISECONDS_TO_OPEN);
    answer();
    return () => clearInterval(state.asking);
  }
  // A text comes with every run until Python has heard what became of it.
  const outcomes = data.writes.map(async (entry) => {
    if (!shared.writes.has(entry.stamp)) shared.writes.set(entry.stamp, write(entry));
    return [entry.stamp, await shared.writes.get(entry.stamp)];
  });
  if (outcomes.length) {
    Promise.all(outcomes).then((pairs) => state.trigger("written", Object.fromEntries(pairs)));
  }
}
