{
  const byId = (id) => document.getElementById(id), plot = new TracePlot(byId("plot"));
  let latest = null, reference = null, sliders = null, isPaused = false;

  const redraw = () => {
    const data = latest && { ...latest, curves: [...latest.curves, ...(reference ? [reference] : [])] };
    if (data) plot.draw(sliders ? sliders.applied(data) : data);
    byId("thaw").disabled = !reference;
  };
  const showFault = (message) => {
    byId("fault").textContent = message;
    byId("fault").hidden = !message;
    byId("live").classList.toggle("stale", Boolean(message));  // an old sweep must not look live
  };
  const showSweep = (state) => {
    const [verdict = "", ...findings] = state.summary;
    latest = state.plot;
    byId("count").textContent = isPaused ? `paused after sweep ${state.sweeps}` : `sweep ${state.sweeps}`;
    Object.assign(byId("judged"), { className: `verdict ${state.verdict}`, hidden: !verdict || verdict === state.headline });
    byId("distance").className = `verdict ${verdict === state.headline ? state.verdict : ""}`;
    const texts = { verdict, headline: state.headline, cut: state.cut, findings: findings.join(" "), warnings: state.warnings.join(" ") };
    for (const [id, text] of Object.entries(texts)) Object.assign(byId(id), { textContent: text, hidden: !text });
    if (state.sliders && JSON.stringify(state.sliders) !== JSON.stringify(sliders?.data)) sliders = new Sliders(byId("sliders"), state.sliders, redraw);
    redraw();
  };
  byId("pause").onclick = () => fetch(isPaused ? "resume" : "pause", { method: "POST" }).catch(() => null);
  byId("freeze").onclick = () => { reference = latest && { ...latest.curves[0], name: "reference", style: "reference" }; redraw(); };
  byId("thaw").onclick = () => { reference = null; redraw(); };
  byId("store").onclick = async () => {
    byId("stored").textContent = "The next sweep will be stored…";
    const body = JSON.stringify({ note: byId("note").value });
    const reply = await fetch("store", { method: "POST", headers: { "Content-Type": "application/json" }, body }).catch(() => null);
    if (!reply?.ok) byId("stored").textContent = "Nothing was stored: labkit did not take the request.";
  };

  // Each request is answered as soon as there is something newer, so a slow page skips sweeps and never lags.
  (async () => {
    for (let version = 0, stored = ""; ; ) {
      try {
        const state = await (await fetch(`state?after=${version}`)).json();
        version = state.version;
        showFault(state.fault);
        if (state.stored !== stored) byId("stored").textContent = stored = state.stored;
        isPaused = state.paused;
        byId("pause").textContent = isPaused ? "Go on" : "Pause";
        if (state.plot) showSweep(state);
      } catch {
        showFault("labkit has stopped. See its terminal.");
        version = 0;
        await new Promise((resolve) => setTimeout(resolve, 1000));
      }
    }
  })();
}
