"use strict";
// A trace that can be zoomed, read and clicked. All text goes in through textContent, so a name is never markup.
class TracePlot {
  constructor(host, onDip) {
    this.box = { left: 56, right: 890, top: 72, bottom: 430 };
    this.onDip = onDip;
    this.zoom = null;
    this.svg = this.add(host, "svg", { viewBox: "0 0 900 476", class: "plot", role: "group", "aria-label": "S11 against frequency" });
    const { left, right, top, bottom } = this.box;
    this.add(this.add(this.svg, "clipPath", { id: "plot-area" }), "rect", { x: left, y: top, width: right - left, height: bottom - top });
    this.drawing = this.add(this.svg, "g");
    this.cursor = this.add(this.svg, "path", { class: "cursor" });
    this.selection = this.add(this.svg, "rect", { class: "selection", y: top, height: bottom - top, width: 0 });
    const bar = host.appendChild(Object.assign(document.createElement("p"), { className: "plotbar soft" }));
    this.readout = bar.appendChild(Object.assign(document.createElement("output"), { className: "readout" }));
    this.reset = bar.appendChild(Object.assign(document.createElement("button"), { textContent: "Whole band", onclick: () => this.zoomTo(null) }));
    this.listen();
    this.rest();
  }

  add(parent, tag, attributes = {}, text) {
    const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    if (text !== undefined) node.textContent = text;
    return node;
  }

  listen() {
    const pixelOf = (event) => {
      const x = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse()).x;
      return Math.min(Math.max(x, this.box.left), this.box.right);
    };
    let anchor = null;
    this.svg.addEventListener("pointerdown", (event) => { anchor = pixelOf(event); });
    this.svg.addEventListener("pointermove", (event) => {
      if (!this.data) return;
      const x = pixelOf(event);
      this.read(this.hzAt(x));
      this.selection.setAttribute("x", Math.min(x, anchor ?? x));
      this.selection.setAttribute("width", Math.abs(x - (anchor ?? x)));
    });
    window.addEventListener("pointerup", (event) => {
      const x = pixelOf(event);
      if (this.data && anchor !== null && Math.abs(x - anchor) > 6) this.zoomTo([this.hzAt(Math.min(x, anchor)), this.hzAt(Math.max(x, anchor))]);
      anchor = null;
      this.selection.setAttribute("width", 0);
    });
    this.svg.addEventListener("pointerleave", () => this.rest());
    this.svg.addEventListener("dblclick", () => this.zoomTo(null));
  }

  rest() {
    this.cursor.setAttribute("d", "");
    this.readout.textContent = `Drag to zoom, point to read${this.onDip ? ", click a dip for its mode" : ""}.`;
  }

  read(hz) {
    const nearest = (curve) => curve.hz.reduce((best, one, i) => (Math.abs(one - hz) < Math.abs(curve.hz[best] - hz) ? i : best), 0);
    const at = this.data.curves[0].hz[nearest(this.data.curves[0])];
    const values = this.data.curves.map((curve) => `${curve.name} ${curve.db[nearest(curve)].toFixed(2)} dB`);
    this.readout.textContent = `${(at / this.size).toFixed(this.decimals + 2)} ${this.unit}: ${values.join(", ")}`;
    this.cursor.setAttribute("d", `M${this.x(at)} ${this.box.top}V${this.box.bottom}`);
  }

  zoomTo(band) {
    if (!this.data || (band && band[1] - band[0] < 1e-9 * band[1])) return;
    this.zoom = band;
    this.draw(this.data);
  }

  hzAt(x) { return this.band[0] + ((x - this.box.left) / (this.box.right - this.box.left)) * (this.band[1] - this.band[0]); }
  x(hz) { return this.box.left + ((hz - this.band[0]) / (this.band[1] - this.band[0])) * (this.box.right - this.box.left); }
  y(db) { return this.box.top + Math.min((this.range[1] - db) / (this.range[1] - this.range[0]), 2) * (this.box.bottom - this.box.top); }
  shows(hz) { return this.band[0] <= hz && hz <= this.band[1]; }

  static ticks([low, high]) {
    const rough = (high - low) / 8, power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const first = Math.ceil(low / step);
    return { step, values: Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step) };
  }

  draw(data) {
    this.data = data;
    const [trace] = data.curves, everything = [trace.hz[0], trace.hz.at(-1), ...data.dips.map((dip) => dip.predicted ?? dip.hz)];
    const [low, high] = [Math.min(...everything), Math.max(...everything)], spare = 0.01 * (high - low || high);
    this.band = this.zoom ?? [low - spare, high + spare];
    const seen = trace.db.filter((_, i) => this.shows(trace.hz[i]) || this.shows(trace.hz[i - 1]) || this.shows(trace.hz[i + 1]));
    const top = Math.max(...(seen.length ? seen : trace.db)), depth = Math.min(Math.max(top - Math.min(top, ...seen), 1), 70);
    this.range = [top - 1.2 * depth, top + 0.08 * depth];
    [this.unit, this.size] = high >= 1e9 ? ["GHz", 1e9] : high >= 1e6 ? ["MHz", 1e6] : ["kHz", 1e3];
    this.reset.disabled = !this.zoom;
    this.drawing.replaceChildren();
    this.drawAxes();
    this.drawCurves();
    this.drawModes();
    this.drawDips();
  }

  drawAxes() {
    const { left, right, top, bottom } = this.box, across = TracePlot.ticks(this.band), down = TracePlot.ticks(this.range);
    const decimalsFor = (step) => Math.max(0, -Math.floor(Math.log10(step) + 1e-9));
    this.decimals = decimalsFor(across.step / this.size);
    for (const hz of across.values) {
      this.add(this.drawing, "path", { d: `M${this.x(hz)} ${top}V${bottom}`, class: "grid" });
      this.add(this.drawing, "text", { x: this.x(hz), y: bottom + 18, class: "tick" }, (hz / this.size).toFixed(this.decimals));
    }
    for (const db of down.values) {
      this.add(this.drawing, "path", { d: `M${left} ${this.y(db)}H${right}`, class: "grid" });
      this.add(this.drawing, "text", { x: left - 6, y: this.y(db) + 4, class: "end" }, db.toFixed(decimalsFor(down.step)));
    }
    this.add(this.drawing, "path", { d: `M${left} ${top}V${bottom}H${right}`, class: "axis" });
    this.add(this.drawing, "text", { x: (left + right) / 2, y: bottom + 40 }, `Frequency (${this.unit})`);
    this.add(this.drawing, "text", { transform: `translate(13 ${(top + bottom) / 2}) rotate(-90)` }, "S11 (dB)");
  }

  drawCurves() {
    const area = this.add(this.drawing, "g", { "clip-path": "url(#plot-area)" });
    const points = (hz, db) => hz.map((one, i) => `${Math.min(Math.max(this.x(one), -1e5), 1e5).toFixed(1)},${this.y(db[i]).toFixed(1)}`);
    const keys = this.data.curves.map((curve) => [curve.name, curve.style]);
    for (const curve of [...this.data.curves].reverse()) {
      if (curve.low && curve.style === "trace") {
        this.add(area, "polygon", { points: [...points(curve.hz, curve.high), ...points(curve.hz, curve.low).reverse()].join(" "), class: "band" });
        keys.push(["worst-case error", "bandkey"]);
      }
      this.add(area, "polyline", { points: points(curve.hz, curve.db).join(" "), class: curve.style });
    }
    if (this.data.target) {
      this.add(area, "path", { d: `M${this.x(this.data.target)} ${this.box.top}V${this.box.bottom}`, class: "target" });
      keys.push(["target", "target"]);
    }
    this.drawLegend(keys.reverse());
  }

  // Along the bottom, in the first place that no dip or its label reaches.
  drawLegend(keys) {
    const { left, right, bottom } = this.box, top = bottom - 18 * keys.length - 14;
    const isFree = (x) => this.data.curves.every(({ hz, db }) =>
      hz.every((one, i) => Math.abs(this.x(one) - x - 70) > 115 || this.y(db[i]) < top - 36));
    const x = [left + 10, right - 150, (left + right) / 2 - 70].find(isFree) ?? left + 10;
    keys.forEach(([name, style], row) => {
      const y = bottom - 14 - 18 * row;
      this.add(this.drawing, "path", { d: `M${x} ${y}h26`, class: style });
      this.add(this.drawing, "text", { x: x + 32, y: y + 4, class: "start" }, name);
    });
  }

  drawModes() {
    const lastInRow = [-99, -99, -99], y = this.box.top - 18;
    for (const mode of this.data.modes.filter((one) => this.shows(one.hz)).sort((a, b) => a.hz - b.hz)) {
      const x = this.x(mode.hz), row = lastInRow.findIndex((last) => x - last > 38);
      this.add(this.drawing, "path", { d: mode.style === "dark" ? `M${x} ${y - 4}v9` : `M${x - 4} ${y - 4}h8l-4 9z`, class: `mode ${mode.style}` });
      if (row < 0) continue;
      lastInRow[row] = x;
      this.add(this.drawing, "text", { x, y: y - 10 - 14 * row, class: `small ${mode.style}` }, mode.label);
    }
  }

  drawDips() {
    const placed = [];
    this.data.dips.forEach((dip, index) => {
      if (!this.shows(dip.hz)) return;
      const x = this.x(dip.hz), y = Math.min(this.y(dip.db), this.box.bottom - 42), { left, right, top } = this.box;
      if (dip.predicted && this.shows(dip.predicted)) this.add(this.drawing, "path", { d: `M${this.x(dip.predicted)} ${top - 13}L${x} ${top}V${y}`, class: "link" });
      const group = this.add(this.drawing, "g", { class: "dip", "data-index": index });
      this.add(group, "circle", { cx: x, cy: y, r: 14, class: "reach" });
      this.add(group, "circle", { cx: x, cy: y, r: 4.5 });
      if (!placed.some(([otherX, otherY]) => Math.abs(otherX - x) < 70 && Math.abs(otherY - y) < 32)) {
        placed.push([x, y]);
        [dip.label, dip.text].forEach((text, row) => this.add(group, "text", { x: Math.min(Math.max(x, left + 34), right - 34), y: y + 21 + 15 * row }, text));
      }
      if (!this.onDip) return;
      for (const [name, value] of Object.entries({ tabindex: 0, role: "button", "aria-label": `${dip.label} at ${dip.text}` })) group.setAttribute(name, value);
      group.addEventListener("click", () => this.onDip(index));
      group.addEventListener("keydown", (event) => event.key === "Enter" && this.onDip(index));
    });
  }
}
