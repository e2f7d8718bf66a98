// Draws the cells that _view.py packs. Places are in steps of its grid, with y upward.

async function unpack(frame, fieldCount) {
  const bytes = Uint8Array.from(atob(frame.data), (letter) => letter.charCodeAt(0));
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  const planes = new Uint8Array(await new Response(stream).arrayBuffer());
  const n = planes.length / 4;
  const words = new Int32Array(n);
  for (let k = 0; k < n; k++)
    words[k] = planes[k] | planes[n + k] << 8 | planes[2 * n + k] << 16 | planes[3 * n + k] << 24;
  let used = 0;
  const take = (count) => words.subarray(used, used += count);
  const summed = (count, sum = 0) => take(count).map((w) => sum = sum + (w >>> 1 ^ -(w & 1)) | 0);
  const [count, corners, walls] = frame.counts;
  let end = 0;
  const ends = take(count).map((size) => end += size), types = take(count);
  const [idLow, idHigh, x, y, wallX, wallY] =
    [count, count, corners, corners, walls, walls].map((size) => summed(size));
  const values = Array.from({length: fieldCount},
    () => new Float32Array(words.buffer, take(count).byteOffset, count));
  return {...frame, count, ends, types, idLow, idHigh, x, y, wallX, wallY, values};
}

function cellAt({count, ends, x, y}, px, py) {
  for (let cell = 0, start = 0; cell < count; start = ends[cell++]) {
    let inside = false;
    for (let k = start, j = ends[cell] - 1; k < ends[cell]; j = k++)
      if (y[k] > py !== y[j] > py && px < x[k] + (x[j] - x[k]) * (py - y[k]) / (y[j] - y[k]))
        inside = !inside;
    if (inside) return cell;
  }
  return -1;
}

function numberText(value) {
  if (Number.isNaN(value)) return "unknown";
  return String(Number.isInteger(value) && Math.abs(value) < 2 ** 24 ? value : +value.toPrecision(3));
}

class TissueView {
  constructor(figure) {
    const part = this.part = (selector) => figure.querySelector(selector);
    const data = this.data = JSON.parse(part("script").textContent);
    [this.canvas, this.range, this.choice, this.marks] =
      ["canvas", "[type=range]", "select", "[type=checkbox]"].map(part);
    this.bounds = data.frames.map((frame) => frame.bounds).reduce((all, one) =>
      all.map((edge, k) => (k < 2 ? Math.min : Math.max)(edge, one[k])));
    const [left, bottom, right, top] = this.bounds;
    this.extent = [right - left || 1, top - bottom || 1];
    this.canvas.style.aspectRatio = Math.min(Math.max(this.extent[0] / this.extent[1], 1), 3);
    this.range.max = data.frames.length - 1;
    this.range.value = this.range.max;
    if (!data.isGrid || !data.colorings.length) this.choice.add(new Option("type", -1));
    data.colorings.forEach(({key, label}, k) =>
      this.choice.add(new Option(label, k, false, key === data.first)));
    part(".defects").hidden = data.isGrid;
    this.showWhole();
    this.listen();
    this.load();
  }

  listen() {
    const {canvas, part} = this;
    const on = (target, event, action) => target.addEventListener(event, (happened) => {
      action(happened);
      this.draw();
    }, {passive: false});
    this.range.addEventListener("input", () => this.load());
    part(".play").addEventListener("click", () => this.play());
    on(this.choice, "change", () => {});
    on(this.marks, "change", () => {});
    on(window, "resize", () => {});
    on(part(".in"), "click", () => this.zoomBy(2, this.center));
    on(part(".out"), "click", () => this.zoomBy(0.5, this.center));
    on(part(".whole"), "click", () => this.showWhole());
    on(canvas, "dblclick", (event) => this.zoomBy(2, this.placeOf(event)));
    canvas.addEventListener("wheel", (event) => {
      // The wheel alone scrolls the page. A pinch comes as a wheel with Ctrl.
      if (!event.ctrlKey && !event.metaKey) return;
      event.preventDefault();
      this.zoomBy(2 ** -Math.max(-0.5, Math.min(0.5, event.deltaY / 50)), this.placeOf(event));
      this.draw();
    }, {passive: false});
    const point = (event) => {
      this.pointer = event && {offsetX: event.offsetX, offsetY: event.offsetY};
      this.describe();
    };
    canvas.addEventListener("pointerdown", (event) => {
      canvas.setPointerCapture(event.pointerId);
      this.held = this.placeOf(event);
      point(event);
    });
    canvas.addEventListener("lostpointercapture", () => { this.held = null; });
    canvas.addEventListener("pointerleave", () => point(null));
    canvas.addEventListener("pointermove", (event) => {
      if (this.held) {
        const place = this.placeOf(event);
        this.center = this.center.map((value, k) => value + this.held[k] - place[k]);
        this.draw();
      }
      point(event);
    });
  }

  async load() {
    const index = this.range.valueAsNumber;
    const frame = await unpack(this.data.frames[index], this.data.colorings.length).catch((error) => {
      this.part(".key").textContent = `This browser cannot draw the cells: ${error.message}`;
    });
    if (!frame || index !== this.range.valueAsNumber) return;
    this.frame = frame;
    this.draw();
    this.part("output").textContent = frame.label;
  }

  async play() {
    const turn = this.turn = this.turn ? null : {};
    this.part(".play").textContent = turn ? "Pause" : "Play";
    while (turn && turn === this.turn) {
      this.range.value = (this.range.valueAsNumber + 1) % this.data.frames.length;
      await Promise.all([this.load(), new Promise((wake) => setTimeout(wake, 120))]);
    }
  }

  showWhole() {
    this.zoom = 1;
    this.center = this.extent.map((length, k) => this.bounds[k] + length / 2);
  }

  // Pixels of the page for each step of the grid.
  get scale() {
    const {clientWidth, clientHeight} = this.canvas;
    return 0.98 * this.zoom * Math.min(clientWidth / this.extent[0], clientHeight / this.extent[1]);
  }

  placeOf({offsetX, offsetY}) {
    return [this.center[0] + (offsetX - this.canvas.clientWidth / 2) / this.scale,
            this.center[1] - (offsetY - this.canvas.clientHeight / 2) / this.scale];
  }

  zoomBy(factor, fixed) {
    const most = Math.max(1, Math.max(...this.extent) / this.data.spacing / 2);
    const zoom = Math.min(Math.max(this.zoom * factor, 1), most);
    this.center = this.center.map((value, k) => fixed[k] + (value - fixed[k]) * this.zoom / zoom);
    this.zoom = zoom;
  }

  colorOf(cell, choice) {
    if (choice < 0) return this.data.types[this.frame.types[cell]].color;
    const {limits: [low, high], shades} = this.data.colorings[choice];
    const fraction = Math.min(Math.max((this.frame.values[choice][cell] - low) / (high - low), 0), 1);
    return shades[Math.round(fraction * (shades.length - 1))] ?? this.data.colors.unknown;
  }

  draw() {
    if (!this.frame) return;
    const {canvas, scale, data, frame: {count, ends, x, y, wallX, wallY}} = this;
    const {clientWidth: width, clientHeight: height} = canvas, choice = +this.choice.value;
    canvas.width = width * devicePixelRatio;
    canvas.height = height * devicePixelRatio;
    const pen = canvas.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    const across = (value) => width / 2 + (value - this.center[0]) * scale;
    const down = (value) => height / 2 - (value - this.center[1]) * scale;
    const cellSize = data.spacing * scale, hasBorders = cellSize > 4 && !data.isGrid;
    pen.lineWidth = hasBorders ? Math.min(1, cellSize / 20) : 0.7;
    pen.lineJoin = "round";
    for (let cell = 0, start = 0; cell < count; start = ends[cell++]) {
      let sides = 15;
      pen.beginPath();
      for (let k = start; k < ends[cell]; k++) {
        const a = across(x[k]), b = down(y[k]);
        sides &= (a < 0) | (a > width) << 1 | (b < 0) << 2 | (b > height) << 3;
        pen.lineTo(a, b);
      }
      // All of its corners are beyond one side of the canvas.
      if (sides) continue;
      pen.closePath();
      pen.fillStyle = this.colorOf(cell, choice);
      pen.strokeStyle = hasBorders ? "#00000080" : pen.fillStyle;
      pen.fill();
      pen.stroke();
    }
    pen.fillStyle = "#404040";
    wallX.forEach((value, k) => pen.fillRect(across(value) - 1.5, down(wallY[k]) - 1.5, 3, 3));
    const radius = Math.min(Math.max(cellSize / 2, 4), 9);
    [pen.strokeStyle, pen.lineWidth] = ["white", 1.5];
    for (const [a, b, charge] of this.marks.checked ? this.frame.defects : []) {
      pen.fillStyle = charge > 0 ? data.colors.plus : data.colors.minus;
      pen.beginPath();
      if (charge > 0) pen.arc(across(a), down(b), radius, 0, 2 * Math.PI);
      else for (const [u, v] of [[0, -1.3], [1.2, 0.8], [-1.2, 0.8]])
        pen.lineTo(across(a) + u * radius, down(b) + v * radius);
      pen.closePath();
      pen.fill();
      pen.stroke();
    }
    this.drawScaleBar(pen, width, height);
    this.writeKey(choice);
    this.describe();
  }

  drawScaleBar(pen, width, height) {
    const perUnit = this.scale / this.data.step, most = width / 6 / perUnit;
    const power = 10 ** Math.floor(Math.log10(most));
    const length = power * ([5, 2].find((step) => step * power <= most) ?? 1);
    const text = `${numberText(length)} ${this.data.unit}`;
    pen.font = "13px system-ui, sans-serif";
    pen.fillStyle = "#ffffffd0";
    pen.fillRect(0, height - 34, Math.max(length * perUnit, pen.measureText(text).width) + 16, 34);
    pen.fillStyle = "black";
    pen.fillRect(8, height - 10, length * perUnit, 3);
    pen.fillText(text, 8, height - 16);
  }

  writeKey(choice) {
    const {types, colorings, colors} = this.data;
    const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
    const text = (textContent) => element("span", {textContent});
    const patch = (background, className = "") => {
      const made = element("i", {className});
      made.style.background = background;
      return made;
    };
    let parts = types.filter((type) => type.present).flatMap((t) => [patch(t.color), text(t.name)]);
    if (choice >= 0) {
      const {limits, shades, label} = colorings[choice];
      const [low, high] = limits.map((limit) => text(numberText(limit)));
      parts = [text(`${label}:`), low, patch(`linear-gradient(to right, ${shades})`, "bar"), high];
    }
    const count = (sign) => this.frame.defects.reduce((n, d) => n + Math.max(sign * d[2], 0), 0);
    if (this.marks.checked)
      parts.push(patch(colors.plus), text(`+1/2 (circles): ${count(1)}`),
                 patch(colors.minus), text(`-1/2 (triangles): ${count(-1)}`));
    this.part(".key").replaceChildren(...parts);
  }

  describe() {
    const {frame, pointer, data, canvas} = this, box = this.part(".values");
    const cell = frame && pointer ? cellAt(frame, ...this.placeOf(pointer)) : -1;
    box.hidden = cell < 0;
    if (box.hidden) return;
    const id = BigInt(frame.idHigh[cell]) << 32n | BigInt(frame.idLow[cell] >>> 0);
    const lines = data.colorings.map((c, k) => `${c.label}: ${numberText(frame.values[k][cell])}`);
    if (!data.isGrid) lines.unshift(`id: ${id}`, `type: ${data.types[frame.types[cell]].name}`);
    box.textContent = lines.join("\n");
    const beside = (at, size, room) => Math.max(0, at + 14 + size < room ? at + 14 : at - 14 - size);
    box.style.left = `${beside(pointer.offsetX, box.offsetWidth, canvas.clientWidth)}px`;
    box.style.top = `${beside(pointer.offsetY, box.offsetHeight, canvas.clientHeight)}px`;
  }
}

for (const figure of document.querySelectorAll(".view")) new TissueView(figure);
