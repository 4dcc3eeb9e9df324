{
  const byId = (id) => document.getElementById(id), plot = new TracePlot(byId("plot"));
  let latest = null, reference = null;

  const redraw = () => {
    if (latest) plot.draw({ ...latest, curves: [...latest.curves, ...(reference ? [reference] : [])] });
    byId("thaw").disabled = !reference;
  };
  const showFault = (message) => {
    byId("fault").textContent = message;
    byId("fault").hidden = !message;
    byId("plot").style.opacity = message ? 0.35 : 1;  // an old trace must not look live
  };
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
        if (!state.plot) continue;
        latest = state.plot;
        byId("count").textContent = `sweep ${state.sweeps}`;
        byId("headline").textContent = state.headline;
        byId("warnings").textContent = state.warnings.join(" ");
        redraw();
      } catch {
        showFault("labkit has stopped. See its terminal.");
        version = 0;
        await new Promise((resolve) => setTimeout(resolve, 1000));
      }
    }
  })();
}
