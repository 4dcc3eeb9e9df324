{
  const live = document.getElementById("live-plot"), chosen = document.getElementById("chosen");
  const rows = document.querySelectorAll("#comparison tbody tr");
  const data = JSON.parse(document.getElementById("plot-data").textContent);
  const show = (index) => {
    const dip = data.dips[index], label = dip.label.replace("?", "");
    rows.forEach((row, place) => row.classList.toggle("chosen", place === index));
    const heading = document.createElement("strong");
    heading.textContent = label === "none" ? `The dip at ${dip.text} fits no mode.` : `${dip.text} is ${dip.label}`;
    const picture = [...document.querySelectorAll(".pictures figure")].find((figure) => figure.dataset.mode === label);
    chosen.replaceChildren(heading, ...(picture ? [picture.cloneNode(true)] : []));
    chosen.hidden = false;
  };
  const plot = new TracePlot(live, show), sliding = JSON.parse(document.getElementById("slider-data").textContent);
  const sliders = sliding && new Sliders(document.getElementById("sliders"), sliding, () => plot.draw(sliders.applied(data)));
  plot.draw(data);
  document.getElementById("still-plot").classList.add("paper");
}
