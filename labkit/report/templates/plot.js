"use strict";
// A trace that can be zoomed, read and clicked. All text goes in through textContent, so a name is never markup.
class TracePlot {
  static MATCHED_DB = -10;

  constructor(host, onDip) {
    this.host = host;
    this.onDip = onDip;
    this.zoom = null;
    this.svg = this.add(host, "svg", { class: "chart plot", role: "group", "aria-label": "S11 against frequency" });
    this.area = this.add(this.add(this.svg, "clipPath", { id: "plot-area" }), "rect");
    this.drawing = this.add(this.svg, "g");
    this.cursor = this.add(this.svg, "path", { class: "cursor" });
    this.selection = this.add(this.svg, "rect", { class: "selection", width: 0 });
    this.fit();
    window.addEventListener("resize", () => this.data && this.draw(this.data));
    const bar = host.appendChild(Object.assign(document.createElement("p"), { className: "plotbar soft" }));
    this.readout = bar.appendChild(Object.assign(document.createElement("output"), { className: "readout" }));
    this.reset = bar.appendChild(Object.assign(document.createElement("button"), { textContent: "Whole band", onclick: () => this.zoomTo(null) }));
    this.listen();
    this.rest();
  }

  add(parent, tag, attributes = {}, text) {
    const node = parent.appendChild(document.createElementNS("http://www.w3.org/2000/svg", tag));
    if (text !== undefined) node.textContent = text;
    return this.set(node, attributes);
  }

  set(node, attributes) {
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    return node;
  }

  // On a narrow screen the plot gets fewer pixels, and its text stays as large.
  fit() {
    const width = Math.min(Math.max(this.host.clientWidth || 900, 320), 900);
    const { left, right, top, bottom } = (this.box = { left: 48, right: width - 10, top: 72, bottom: 250 + width / 5 });
    this.set(this.area, { x: left, y: top, width: right - left, height: bottom - top });
    this.set(this.selection, { y: top, height: bottom - top });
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
    const reached = this.data.curves.filter((curve) => curve.hz[0] <= at && at <= curve.hz.at(-1));
    const values = reached.map((curve) => `${curve.name} ${curve.db[nearest(curve)].toFixed(2)} dB`);
    this.readout.textContent = `${(at / this.size).toFixed(this.decimals + 2)} ${this.unit}: ${values.join("; ")}`;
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

  static ticks([low, high], most) {
    const rough = (high - low) / most, power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
    const first = Math.ceil(low / step);
    return { step, values: Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step) };
  }

  draw(data) {
    this.data = data;
    const [trace] = data.curves, everything = [trace.hz[0], trace.hz.at(-1), ...data.modes.map((mode) => mode.hz)];
    const [low, high] = [Math.min(...everything), Math.max(...everything)], spare = 0.01 * (high - low || high);
    this.band = this.zoom ?? [low - spare, high + spare];
    const seen = trace.db.filter((_, i) => this.shows(trace.hz[i]) || this.shows(trace.hz[i - 1]) || this.shows(trace.hz[i + 1]));
    const levels = [...(seen.length ? seen : trace.db), ...(this.zoom ? [] : [0, TracePlot.MATCHED_DB])];
    const top = Math.max(...levels), depth = Math.min(Math.max(top - Math.min(...levels), 1), 70);
    this.range = [top - 1.22 * depth, top + 0.06 * depth];
    [this.unit, this.size] = high >= 1e9 ? ["GHz", 1e9] : high >= 1e6 ? ["MHz", 1e6] : ["kHz", 1e3];
    this.reset.disabled = !this.zoom;
    this.fit();
    this.drawing.replaceChildren();
    this.drawAxes();
    this.drawCurves();
    this.drawModes();
    this.drawDips();
  }

  drawAxes() {
    const { left, right, top, bottom } = this.box, across = TracePlot.ticks(this.band, Math.max((right - left) / 100, 4)), down = TracePlot.ticks(this.range, 8);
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
    this.add(this.drawing, "text", { x: (left + right) / 2, y: bottom + 38 }, `Frequency (${this.unit})`);
    this.add(this.drawing, "text", { transform: `translate(13 ${(top + bottom) / 2}) rotate(-90)` }, "S11 (dB)");
  }

  drawCurves() {
    const area = this.add(this.drawing, "g", { "clip-path": "url(#plot-area)" });
    const points = (hz, db) => hz.map((one, i) => `${Math.min(Math.max(this.x(one), -1e5), 1e5).toFixed(1)},${this.y(db[i]).toFixed(1)}`);
    const keys = this.data.curves.map((curve) => [curve.name, curve.style]), { left, right, top, bottom } = this.box, { band } = this.data;
    if (band) {
      const [low, high] = band.hz.map((hz) => Math.min(Math.max(this.x(hz), left), right));
      this.add(area, "rect", { x: low, y: top, width: high - low, height: bottom - top, class: band.style });
      if (band.db) this.add(area, "path", { d: `M${low} ${this.y(band.db)}H${high}`, class: `${band.style} limit` });
    }
    this.add(area, "path", { d: `M${left} ${this.y(TracePlot.MATCHED_DB)}H${right}`, class: "level" });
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
    this.drawLegend(keys);
  }

  // Under the plot, in as many rows as it takes.
  drawLegend(keys) {
    let x = this.box.left, y = this.box.bottom + 58;
    for (const [name, style] of keys) {
      const width = 46 + 7.2 * name.length;
      if (x + width > this.box.right + 16) [x, y] = [this.box.left, y + 18];
      this.add(this.drawing, "path", { d: `M${x} ${y}h22`, class: style });
      this.add(this.drawing, "text", { x: x + 27, y: y + 4, class: "start" }, name);
      x += width;
    }
    this.set(this.svg, { viewBox: `0 0 ${this.box.right + 10} ${y + 12}` });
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

  // Gives a function that takes the free place nearest to just under a point, or gives null if there is none.
  room() {
    const { left, right, top, bottom } = this.box, columns = Array.from({ length: Math.ceil(right) + 1 }, () => []);
    const take = (x0, x1, y0, y1) => {
      for (let x = Math.max(Math.floor(x0), left); x <= Math.min(x1, right); x++) columns[x].push([Math.min(y0, y1), Math.max(y0, y1)]);
    };
    for (const { hz, db } of this.data.curves) {
      for (let i = 1; i < hz.length; i++) take(this.x(hz[i - 1]), this.x(hz[i]), this.y(db[i - 1]), this.y(db[i]));
    }
    take(left, right, this.y(TracePlot.MATCHED_DB), this.y(TracePlot.MATCHED_DB));
    const steps = [];
    for (let across = -160; across <= 160; across += 8) {
      for (let down = -160; down <= 120; down += 8) steps.push([across, down, Math.hypot(1.6 * across, down < 0 ? 2 * down : down)]);
    }
    steps.sort((a, b) => a[2] - b[2]);
    return (x, y, width, height) => {
      for (const [across, down] of steps) {
        const x0 = Math.round(x + across - width / 2), y0 = y + 7 + down, y1 = y0 + height;
        if (x0 <= left || x0 + width > right || y0 < top || y1 > bottom) continue;
        if (columns.slice(x0 - 1, x0 + width + 2).some((column) => column.some(([low, high]) => low < y1 && high > y0))) continue;
        take(x0, x0 + width, y0, y1);
        return { x0, y0 };
      }
      return null;
    };
  }

  drawDips() {
    const claim = this.room(), { top, bottom } = this.box;
    [...this.data.dips.entries()].sort((a, b) => a[1].db - b[1].db).forEach(([index, dip]) => {
      if (!this.shows(dip.hz)) return;
      const x = this.x(dip.hz), y = Math.min(this.y(dip.db), bottom);
      if (dip.predicted && this.shows(dip.predicted)) this.add(this.drawing, "path", { d: `M${this.x(dip.predicted)} ${top - 13}L${x} ${top}V${y}`, class: "link" });
      const group = this.add(this.drawing, "g", { class: "dip", "data-index": index });
      const lines = [dip.label.replace("none", "no mode"), dip.text].filter(Boolean);
      const width = Math.ceil(7.4 * (Math.max(...lines.map((line) => line.length)) + 1)), height = 15 * lines.length + 3;
      const place = claim(x, y, width, height);
      if (place) {
        const [endX, endY] = [Math.min(Math.max(x, place.x0), place.x0 + width), Math.min(Math.max(y, place.y0), place.y0 + height)];
        if (Math.hypot(endX - x, endY - y) > 12) this.add(group, "path", { d: `M${x} ${y}L${endX} ${endY}`, class: "leader" });
        lines.forEach((line, row) => this.add(group, "text", { x: place.x0 + width / 2, y: place.y0 + 13 + 15 * row, class: "tag" }, line));
      }
      this.add(group, "circle", { cx: x, cy: y, r: 14, class: "dot reach" });
      this.add(group, "circle", { cx: x, cy: y, r: 4, class: "dot" });
      if (!this.onDip) return;
      this.set(group, { tabindex: 0, role: "button", "aria-label": `${dip.label} at ${dip.text}` });
      group.addEventListener("click", () => this.onDip(index));
      group.addEventListener("keydown", (event) => event.key === "Enter" && this.onDip(index));
    });
  }
}
