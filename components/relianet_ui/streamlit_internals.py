"""Every use of Streamlit's internals. Read it against Streamlit's source before raising the pin.

At each input the browser sends a rerun request, which holds the values of all widgets, the click
if there was one, and the page that the browser believes it is on. Streamlit keeps one waiting
request, merges the next into it, and interrupts the running script for it. That loses input:

- A page switch carries no widget values, so merging it drops the edit made just before.
- The newest request decides the page, even if it is an `st.rerun` or a late click on the old page.
- An interruption can fall within a callback, or before the script has come to a clicked button.
- `st.stop` discards the waiting request, and a request for a fragment that is gone is ignored.
- A value that the browser merely repeats counts as new if the server has since changed or
  forgotten it.
- A new run discards what the last has not yet sent, such as the removal of a dismissed dialog.
- Every run of the whole page hides an open dialog and then opens it anew. A dismissal is lost in
  between, or undone.

`take_input_in_order` puts a queue in its place, which hands over each request once and in order.
"""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import cache

from streamlit import runtime
from streamlit.delta_generator_singletons import context_dg_stack, get_default_dg_stack_value
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.proto.WidgetStates_pb2 import WidgetState, WidgetStates
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import ScriptRunContext, get_script_run_ctx, script_runner
from streamlit.runtime.scriptrunner_utils.script_requests import (
    RerunData,
    ScriptRequest,
    ScriptRequests,
    ScriptRequestType,
)
from streamlit.runtime.scriptrunner_utils.script_run_context import ThreadState

from relianet_ui.garbage import GarbageCollector

_GARBAGE = GarbageCollector()
_STOP = ScriptRequest(ScriptRequestType.STOP)
_CLICKS = ("trigger_value", "string_trigger_value")
_TRIGGERS = (*_CLICKS, "json_trigger_value")


@cache
def take_input_in_order() -> None:
    """Installs the queue for every script run that starts from now on."""
    request_rerun, enqueue = AppSession.request_rerun, ScriptRunContext.enqueue

    def request_any_rerun(self: AppSession, client_state: ClientState | None) -> None:
        if client_state and not self.has_fragment(client_state.fragment_id):
            client_state.fragment_id = ""
        request_rerun(self, client_state)

    def keep_unsent_output(self: AppSession, fragment_ids_this_run: object = None) -> None:
        # The new run's elements must still not be merged into those of the last.
        self._browser_queue._delta_index_map = {}

    def enqueue_and_note(self: ScriptRunContext, msg: ForwardMsg) -> None:
        enqueue(self, msg)
        if msg.metadata.cacheable and not msg.delta.fragment_id:
            tab = _tab_record(self)
            tab.cached.add(msg.hash)
            tab.cached_in_this_run.add(msg.hash)

    ScriptRunContext.enqueue = enqueue_and_note  # type: ignore[method-assign]
    AppSession._clear_queue = keep_unsent_output  # type: ignore[method-assign]
    AppSession.request_rerun = request_any_rerun  # type: ignore[method-assign]
    script_runner.ScriptRequests = _RequestQueue  # type: ignore[attr-defined]


def allow_interruption() -> None:
    """Lets newer input end this run from here on, unless it acts on a click or ends a dialog."""
    context = get_script_run_ctx()
    if context and isinstance(context.script_requests, _RequestQueue):
        context.script_requests.allow_interruption()


def claim_end_of_run() -> bool:
    """Keeps this run from being interrupted, unless input for the whole page is waiting."""
    context = get_script_run_ctx()
    queue = context and context.script_requests
    return not isinstance(queue, _RequestQueue) or queue.claim_end_of_run()


def confine_input_to_this_fragment() -> None:
    """For a dialog. From now on, only a click outside it or a page switch runs the whole page."""
    if context := get_script_run_ctx():
        _tab_record(context).dialog_fragment = ThreadState.get().fragment_id


def draw_from_the_top() -> None:
    """A run that waited for a fragment's run would otherwise be drawn into that fragment."""
    context_dg_stack.set(get_default_dg_stack_value())


def tab_watcher() -> Callable[[], bool]:
    """A function that tells any thread whether the current tab is still open."""
    context = get_script_run_ctx()
    if context is None or not runtime.exists():
        return lambda: True
    server, session = runtime.get_instance(), context.session_id
    return lambda: server.is_active_session(session)


@dataclass
class _TabRecord:
    """What the queue knows of a tab, which outlives each script thread."""

    # What the browser last sent for each widget, and which of these a callback has replaced since.
    values: dict[str, bytes] = field(default_factory=dict)
    replaced: set[str] = field(default_factory=set)
    # A request lists the large elements that the browser has cached, which are then not sent again.
    # While the request waits, the end of another run may evict some, and a miss freezes the tab.
    # Only those drawn in the last complete run of the page, or since, are sure to be there.
    cached: set[str] = field(default_factory=set)
    cached_in_this_run: set[str] = field(default_factory=set)
    dialog_fragment: str | None = None


def _tab_record(context: ScriptRunContext) -> _TabRecord:
    # The state's usual wrapper would ask the queue for an interruption at each access.
    state = context.session_state._state
    if "tab record" not in state:
        state["tab record"] = _TabRecord()
    record: _TabRecord = state["tab record"]
    return record


class _RequestQueue(ScriptRequests):
    """The requests for one script thread, which ends when there are none left."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._waiting: deque[RerunData] = deque()
        self._script_thread: threading.Thread | None = None
        # What the script itself asks for: `st.rerun`, `st.switch_page` or `st.stop`.
        self._own: ScriptRequest | None = None
        self._is_closed = self._must_finish = self._is_interruptible = False

    def allow_interruption(self) -> None:
        self._is_interruptible = not self._must_finish

    def claim_end_of_run(self) -> bool:
        with self._lock:
            if not self._needs_page():
                self._is_interruptible = False
            return not self._needs_page()

    def request_stop(self) -> None:
        with self._lock:
            if threading.current_thread() is self._script_thread:
                self._own = _STOP
            else:
                self._is_closed = True

    def request_rerun(self, new_data: RerunData) -> bool:
        with self._lock:
            if self._is_closed:
                return False
            if threading.current_thread() is self._script_thread:
                self._own = ScriptRequest(ScriptRequestType.RERUN, new_data)
                return True
            if self._waiting and self._waiting[-1].widget_states is None:
                # That request did not come from a browser, so it holds no input.
                self._waiting.pop()
            self._waiting.append(new_data)
            return True

    def request_rerun_batch(self, rerun_batch: list[RerunData]) -> bool:
        return all(map(self.request_rerun, rerun_batch))

    def on_scriptrunner_yield(self) -> ScriptRequest | None:
        """Streamlit asks this at every `st` call, and ends the run if it gets a request."""
        with self._lock:
            if self._is_closed or self._own is _STOP:
                return _STOP
            if own := self._own:
                self._own, self._must_finish, self._is_interruptible = None, False, False
                if context := get_script_run_ctx():
                    # A dialog that has closed itself would flash back if this run were cut short.
                    tab = _tab_record(context)
                    self._must_finish, tab.dialog_fragment = bool(tab.dialog_fragment), None
                return own
            return self._take_next() if self._is_interruptible and self._needs_page() else None

    def on_scriptrunner_ready(self) -> ScriptRequest:
        """Streamlit asks this before the first run, and after each that was not interrupted."""
        context = get_script_run_ctx()
        if self._script_thread and context and not context.fragment_ids_this_run:
            tab = _tab_record(context)
            tab.cached = set(tab.cached_in_this_run)
        if self._script_thread and not self._waiting:
            # In place of runner.postScriptGC, which would also delay each request of a burst.
            _GARBAGE.collect()
        with self._lock:
            self._script_thread, self._own = threading.current_thread(), None
            self._is_closed = self._is_closed or not self._waiting
            return _STOP if self._is_closed else self._take_next()

    def _needs_page(self) -> bool:
        """Whether a waiting request is for the whole page. Those for fragments never interrupt."""
        return any(not request.fragment_id for request in self._waiting)

    def _take_next(self) -> ScriptRequest:
        context = get_script_run_ctx()
        assert context
        tab = _tab_record(context)
        is_whole_page = self._needs_page() and not tab.dialog_fragment
        request = self._waiting.popleft()
        widgets = list(request.widget_states.widgets) if request.widget_states else []
        # Only a page switch comes without widget values, since the shell's components keep none.
        page = context.pages_manager.intended_page_script_hash if widgets else None
        if page and page != request.page_script_hash:
            request, is_whole_page = replace(request, page_script_hash=page, page_name=""), True
        if request.widget_states is not None:
            states = WidgetStates(widgets=_without_echoes(widgets, context))
            request = replace(request, widget_states=states)
        fragments = []
        if request.fragment_id and not is_whole_page:
            fragments = _fragments_to_run(request.fragment_id, widgets, context)
        has_click = self._must_finish = any(_is_set(widget, _CLICKS) for widget in widgets)
        self._is_interruptible = False
        if tab.dialog_fragment and widgets and not (fragments or is_whole_page or has_click):
            # Such as a late tick from the page behind. Its callbacks run all the same.
            fragments = _fragments_to_run(tab.dialog_fragment, widgets, context)
        if not fragments:
            tab.dialog_fragment = None
        tab.cached_in_this_run = set()
        request = replace(
            request,
            fragment_id=None,
            fragment_id_queue=fragments,
            cached_message_hashes=request.cached_message_hashes & tab.cached,
        )
        return ScriptRequest(ScriptRequestType.RERUN, request)


def _fragments_to_run(
    fragment: str, widgets: Sequence[WidgetState], context: ScriptRunContext
) -> list[str]:
    """None, which means the whole page, if the fragment is gone or a click lay outside it."""
    known = context.session_state._state._new_widget_state.widget_metadata
    clicked = (known.get(widget.id) for widget in widgets if _is_set(widget, _CLICKS))
    is_outside = any(button and button.fragment_id != fragment for button in clicked)
    return [fragment] if context.fragment_storage.contains(fragment) and not is_outside else []


def _without_echoes(widgets: Sequence[WidgetState], context: ScriptRunContext) -> list[WidgetState]:
    """Leaves out the values that the browser repeats only because it is behind the server."""
    state, tab = context.session_state._state, _tab_record(context)
    values = {w.id: w.SerializeToString() for w in widgets if not _is_set(w, _TRIGGERS)}
    repeated = {name for name, value in values.items() if tab.values.get(name) == value}
    tab.replaced.update(map(state._get_widget_id, state._keys_set_by_callbacks))
    edited = (values.keys() & tab.values.keys()) - repeated - tab.replaced
    # Where nothing else explains the request, the user has set a replaced value back.
    tab.replaced &= repeated if edited or len(values) < len(widgets) else set()
    echoes = tab.replaced | {name for name in repeated if name not in state}
    # A page switch carries no values, but a late request from the old page may follow it.
    tab.values = values or tab.values
    return [widget for widget in widgets if widget.id not in echoes]


def _is_set(widget: WidgetState, kinds: tuple[str, ...]) -> bool:
    kind = widget.WhichOneof("value")
    if kind == "string_trigger_value":
        return kind in kinds and widget.string_trigger_value.HasField("data")
    return kind in kinds and bool(getattr(widget, str(kind)))
