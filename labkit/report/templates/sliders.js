// The predicted trace is a background times one factor for each resonance, and the sliders move the resonances.
// analysis/verdict/sliders.py finds how. A line is [ln f, coupling, its turn, its own loss], the last three over f.
class Sliders {
  constructor(host, data, onMove) {
    this.data = data;
    this.isMoved = false;
    const add = (parent, tag, properties) => parent.appendChild(Object.assign(document.createElement(tag), properties));
    const form = Object.assign(document.createElement("div"), { className: "sliders" });
    host.replaceChildren(form);
    const move = (values) => {
      this.inputs.forEach((input, i) => {
        if (values) input.value = values[i];
        const { decimals, unit } = data.controls[i];
        input.previousSibling.textContent = input.valueAsNumber.toFixed(decimals) + unit;
      });
      this.isMoved = this.inputs.some((input, i) => Math.abs(input.valueAsNumber - data.controls[i].value) > data.controls[i].step / 2);
      this.reset.disabled = !this.isMoved;
      this.caption.textContent = (this.isMoved ? this.dipsInWords() : "The sliders move the model's curve.") + data.remark;
    };
    const mover = (values) => () => { move(values); onMove(); };
    this.inputs = data.controls.map(({ label, name, min, max, step, value }) => {
      const row = add(form, "label", { textContent: label });
      add(row, "output");
      return add(row, "input", { type: "range", id: `slider-${name}`, name, min, max, step, value, autocomplete: "off", oninput: mover() });
    });
    const bar = add(form, "p", { className: "soft" });
    this.caption = add(bar, "span", { id: "sliders-dips" });
    this.reset = add(bar, "button", { id: "sliders-reset", textContent: "Reset", onclick: mover(data.controls.map((one) => one.value)) });
    if (data.built) add(bar, "button", { id: "sliders-built", textContent: "As built", onclick: mover(data.built) });
    move();
  }

  // Between the nodes, as [ln f, half width] of each pole and each zero.
  roots(changes) {
    const { nodes, pairs, reach } = this.data;
    const [across, along] = [changes[2], changes[3] ?? 0].map((change) => change / reach).map((u) => [(u * (u - 1)) / 2, 1 - u * u, (u * (u + 1)) / 2]);
    const between = (of) => [0, 1].map((part) => nodes.flat().reduce((sum, node, n) => sum + across[Math.floor(n / 3)] * along[n % 3] * of(node)[part], 0));
    const pole = ([logHz, coupling, , loss]) => [logHz, loss + coupling], zero = ([logHz, coupling, turn, loss]) => [logHz + 2 * turn, loss - coupling];
    const minus = (a, b) => [a[0] - b[0], a[1] - b[1]], squared = ([x, y]) => [x * x - y * y, 2 * x * y];
    return [pole, zero].map((root) => {
      const roots = nodes[1][1].map((_, line) => between((node) => root(node[line])));
      for (const [first, second] of pairs) {
        const rough = minus(roots[first], roots[second]), [x, y] = between((node) => squared(minus(root(node[first]), root(node[second]))));
        const gap = [Math.cos, Math.sin].map((part) => Math.sqrt(Math.hypot(x, y)) * part(Math.atan2(y, x) / 2));
        const sign = gap[0] * rough[0] + gap[1] * rough[1] < 0 ? -1 : 1, half = gap.map((part, i) => (sign * part - rough[i]) / 2);
        [roots[first], roots[second]] = [roots[first].map((part, i) => part + half[i]), minus(roots[second], half)];
      }
      return roots;
    });
  }

  lines() {
    const { nodes, controls, slopes } = this.data;
    const changes = controls.map(({ value, is_ratio }, i) => (is_ratio ? Math.log(this.inputs[i].valueAsNumber / value) : this.inputs[i].valueAsNumber - value));
    const [poles, zeros] = this.roots(changes);
    return nodes[1][1].map((solved, line) => {
      const [p, z] = [poles[line], zeros[line]], sized = [p[0], (p[1] - z[1]) / 2, (z[0] - p[0]) / 2, (p[1] + z[1]) / 2];
      const [logHz, coupling, turn, loss] = sized.map((figure, f) => figure + slopes[0][line][f] * changes[0] + slopes[1][line][f] * changes[1]);
      const own = Math.max(loss, Math.min(solved[3], 0.1 * solved[3]));
      const hz = Math.exp(logHz), width = Math.max(coupling + own, 1e-5);
      return { hz, width, pole: [hz, hz * width], zero: [hz * (1 + 2 * turn), hz * (width - 2 * coupling)] };
    });
  }

  // Evenly spaced, and closer across each resonance.
  curve() {
    const { band: [low, high], background } = this.data, lines = this.lines();
    const even = Array.from({ length: 801 }, (_, i) => low + ((high - low) * i) / 800);
    const close = lines.flatMap(({ zero, hz, width }) => Array.from({ length: 161 }, (_, i) => zero[0] + (hz * width * Math.sinh((i - 80) / 20)) / 6));
    const hz = [...even, ...close.filter((one) => low < one && one < high)].sort((a, b) => a - b);
    const factor = (at, [real, imaginary]) => ((real - at) ** 2 + imaginary ** 2) / (real ** 2 + imaginary ** 2);
    const db = hz.map((at) => {
      const place = ((background.length - 1) * Math.log(at / low)) / Math.log(high / low), i = Math.min(Math.floor(place), background.length - 2);
      const rest = background[i] + (place - i) * (background[i + 1] - background[i]);
      return 10 * Math.log10(Math.min(Math.max(lines.reduce((power, { pole, zero }) => (power * factor(at, zero)) / factor(at, pole), rest), 1e-9), 1));
    });
    return { name: "model, by the sliders", style: "model", hz, db };
  }

  // The deepest few, in frequency order.
  dipsInWords() {
    const { hz, db } = this.curve(), [unit, size] = this.data.band[1] >= 1e9 ? ["GHz", 1e9] : ["MHz", 1e6];
    const places = [...db.keys()].filter((i) => db[i] < -3 && db[i] < db[i - 1] && db[i] <= db[i + 1]);
    const told = [...places].sort((a, b) => db[a] - db[b]).slice(0, 4).sort((a, b) => a - b);
    const words = told.map((i) => `${(hz[i] / size).toPrecision(4)} ${unit} (${db[i] < -30 ? "over 30" : Math.round(-db[i])} dB)`);
    const more = places.length > told.length ? `, and ${places.length - told.length} shallower` : "";
    return told.length ? `The model dips at ${words.join(", ")}${more}.` : "The model has no dip of 3 dB in this band.";
  }

  // The plot's data, with the sliders' curve in place of the drawing's once they have moved.
  applied(data) {
    if (!this.isMoved) return data;
    const [trace, ...others] = data.curves;
    return { ...data, curves: [trace, this.curve(), ...others.filter((curve) => curve.style !== "model")] };
  }
}
