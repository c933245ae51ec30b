const REST_MILLISECONDS = 90;

// Streamlit reports only clicks on a plot. This reports the marker on which the pointer rests.
export default function render({ data, setTriggerValue }) {
  let timer, plot;
  const leave = () => clearTimeout(timer);
  const report = ({ points }) => points[0].customdata && setTriggerValue("state", points[0].customdata);
  const rest = (event) => {
    leave();
    timer = setTimeout(report, REST_MILLISECONDS, event);
  };
  const handlers = Object.entries({ plotly_hover: rest, plotly_unhover: leave, plotly_click: report });
  const detach = () => handlers.forEach(([name, handler]) => plot?.removeListener?.(name, handler));
  // The plot may be drawn after this component, and again at any time.
  const attach = () => {
    detach();
    plot = document.querySelector(`.st-key-${data.container} .js-plotly-plot`);
    handlers.forEach(([name, handler]) => plot?.on?.(name, handler));
  };
  const stop = () => {
    detach();
    document.removeEventListener("pointerover", attach, true);
  };
  // Streamlit may call this again without having cleaned up.
  globalThis.stopStatePointer?.();
  globalThis.stopStatePointer = stop;
  document.addEventListener("pointerover", attach, true);
  attach();
  return stop;
}
