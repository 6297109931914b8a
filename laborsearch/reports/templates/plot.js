// A live plot: Vega draws it, and this answers the mouse, fingers and the keyboard.
const marker = Object.assign(document.createElement("div"), { id: "marker" });
const tooltip = Object.assign(document.createElement("div"), { id: "tooltip", role: "status" });
// In pixels: how far a press may move and still be a tap, and the room around the tooltip.
const SLIP = 5;
const GAP = 12;

function hideValues() {
  marker.remove();
  tooltip.textContent = "";
  place(tooltip, { left: 0, top: 0 });
}

function place(element, box) {
  for (const [side, pixels] of Object.entries(box)) element.style[side] = `${pixels}px`;
}

// After the point if there is room, else before it, and on the screen in any case.
function beside(point, size, room, after) {
  const places = after ? [point + GAP, point - GAP - size] : [point - 2 * GAP - size, point + 2 * GAP];
  return places.find((start) => start >= 0 && start + size <= room) ?? clamp(point - size / 2, 2, room - size - 2);
}

class LivePlot {
  // `figure` has what its plots share: the names of `hidden` series, a `timeline`, and `redraw`.
  constructor(element, spec, rows, figure) {
    Object.assign(this, spec.usermeta, { element, spec, rows, figure, tips: rows[spec.usermeta.tips] });
    this.fingers = new Map();
    this.drawn = Promise.resolve();
    element.classList.toggle("dated", Boolean(this.dates));
    Object.assign(element, { tabIndex: 0, role: "application", ariaLabel: element.firstElementChild.ariaLabel });
    element.addEventListener("keydown", (event) => this.keydown(event));
    element.addEventListener("blur", () => element.contains(marker) && hideValues());
  }

  get timeline() {
    return this.dates && this.figure.timeline;
  }

  get ends() {
    return this.timeline?.zoomed ? this.timeline.ends : this.dates?.whole;
  }

  get legend() {
    return this.series.filter((name) => name.trim());
  }

  // Vega runs one update at a time, so those asked for meanwhile become one.
  draw() {
    this.started = true;
    if (this.waiting) return this.drawn;
    this.waiting = this.element.ariaBusy = true;
    const update = async () => {
      this.waiting = false;
      const width = this.element.clientWidth || this.width;
      if (!width) return;
      if (!this.view) await this.embed(width);
      else if (width !== this.width) this.view.width(width);
      this.width = width;
      if (this.dates) this.view.signal("span", this.ends);
      await this.view.signal("hidden", [...this.figure.hidden]).runAsync();
    };
    const finish = () => (this.element.ariaBusy = this.waiting);
    return (this.drawn = this.drawn.then(update).catch(reportError).then(finish));
  }

  async embed(width) {
    const spec = { ...structuredClone(this.spec), width };
    for (const { data } of spec.layer) data.values = structuredClone(this.rows[data.values]);
    this.holder = Object.assign(document.createElement("div"), { className: "live" });
    const options = { mode: "vega-lite", renderer: "svg", actions: false, tooltip: false };
    this.view = (await vegaEmbed(this.holder, spec, options)).view;
    this.element.append(this.holder);
    this.element.classList.add("ready");
    for (const type of ["pointerdown", "pointermove", "pointerup", "pointercancel", "pointerleave", "click", "dblclick", "wheel"]) {
      this.holder.addEventListener(type, (event) => this[type](event), { passive: false });
    }
    new ResizeObserver(() => this.element.clientWidth !== this.width && this.draw()).observe(this.element);
  }

  // Where the data are drawn, on the screen.
  frame() {
    const box = this.holder.getBoundingClientRect();
    const [left, top] = this.view.origin().map((offset) => offset + this.spec.padding);
    return new DOMRect(box.left + left, box.top + top, this.view.width(), this.view.height());
  }

  inFrame({ clientX, clientY }) {
    const { left, right, top, bottom } = this.frame();
    return clientX >= left - GAP && clientX <= right + GAP && clientY >= top && clientY <= bottom;
  }

  dateAt(clientX) {
    const [{ left, width }, [from, to]] = [this.frame(), this.ends];
    return from + ((clientX - left) / width) * (to - from);
  }

  texts(tip) {
    return tip.texts.filter((text, index) => text !== null && !this.figure.hidden.has(this.series[index]));
  }

  inView(tip) {
    return !this.dates || (tip.x >= this.ends[0] && tip.x <= this.ends[1]);
  }

  readable() {
    return this.tips.filter((tip) => this.texts(tip).length);
  }

  // Within the frame. A tip for all the series at one date or category has only one coordinate.
  position(tip) {
    if (this.flipped) return { y: this.view.scale("y")(tip.x) };
    return { x: this.view.scale("x")(tip.x), y: "y" in tip ? this.view.scale("y")(tip.y) : undefined };
  }

  showNearest(event) {
    const { left, top } = this.frame();
    let nearest;
    let least = Infinity;
    for (const tip of this.inFrame(event) ? this.readable().filter((each) => this.inView(each)) : []) {
      const { x, y } = this.position(tip);
      const distance = Math.hypot(left + x - event.clientX || 0, top + y - event.clientY || 0);
      if (distance < least) [nearest, least] = [tip, distance];
    }
    if (nearest) this.showValues(nearest, event);
    else hideValues();
  }

  showValues(tip, event) {
    const [frame, box, { x, y }] = [this.frame(), this.holder.getBoundingClientRect(), this.position(tip)];
    const ring = x !== undefined && y !== undefined;
    const [width, height] = ring ? [GAP, GAP] : x === undefined ? [frame.width, 0] : [0, frame.height];
    const [left, top] = [frame.left - box.left + (x ?? 0), frame.top - box.top + (y ?? 0)];
    place(marker, { left: left - (ring * GAP) / 2, top: top - (ring * GAP) / 2, width, height });
    marker.classList.toggle("ring", ring);
    if (marker.parentElement !== this.holder) this.holder.append(marker);
    this.read = tip;
    tooltip.textContent = [tip.heading, ...this.texts(tip)].filter(Boolean).join("\n");
    const { clientWidth, clientHeight } = document.documentElement;
    const [across, down] = [event?.clientX ?? box.left + left, event?.clientY ?? box.top + top];
    place(tooltip, {
      left: scrollX + beside(across, tooltip.offsetWidth, clientWidth, true),
      // A hand covers what is below the finger.
      top: scrollY + beside(down, tooltip.offsetHeight, clientHeight, event?.pointerType !== "touch"),
    });
  }

  toggle(name) {
    if (name === undefined) return;
    if (!this.figure.hidden.delete(name)) this.figure.hidden.add(name);
    this.figure.redraw();
  }

  click({ target }) {
    const entries = [...this.holder.querySelectorAll(".role-legend-entry .role-scope > g")];
    this.toggle(this.legend[entries.findIndex((entry) => entry.contains(target))]);
  }

  dblclick(event) {
    if (this.inFrame(event)) this.timeline?.showLast(Infinity);
  }

  // A bare wheel must go on scrolling the page. A pinch on a touchpad counts as Ctrl.
  wheel(event) {
    if (!this.timeline || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    this.timeline.zoom(1.002 ** (event.deltaY * 16 ** event.deltaMode), this.dateAt(event.clientX));
  }

  pointerdown(event) {
    if (!this.timeline || event.button || !this.inFrame(event)) return;
    if (!this.fingers.size) this.dragged = false;
    this.fingers.set(event.pointerId, event);
    this.holder.setPointerCapture(event.pointerId);
  }

  pointermove(event) {
    const before = this.fingers.get(event.pointerId);
    const other = [...this.fingers.values()].find((finger) => finger !== before);
    if (!before || !(other || this.timeline.zoomed)) return this.showNearest(event);
    if (!this.dragged && Math.abs(event.clientX - before.clientX) < SLIP) return;
    this.dragged = true;
    this.fingers.set(event.pointerId, event);
    if (!other) return this.timeline.move(this.dateAt(before.clientX) - this.dateAt(event.clientX));
    const apart = (finger) => Math.max(Math.hypot(finger.clientX - other.clientX, finger.clientY - other.clientY), GAP);
    this.timeline.zoom(apart(before) / apart(event), this.dateAt(other.clientX));
  }

  // A finger does not hover.
  pointerup(event) {
    const pressed = this.fingers.delete(event.pointerId);
    if (!(pressed && this.dragged)) this.showNearest(event);
  }

  pointercancel(event) {
    this.fingers.delete(event.pointerId);
    hideValues();
  }

  pointerleave(event) {
    if (event.pointerType !== "touch") hideValues();
  }

  async keydown(event) {
    const steps = { ArrowLeft: -1, ArrowRight: 1, Home: -Infinity, End: Infinity }[event.key];
    const factor = this.timeline && { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    if (event.key === "Escape") hideValues();
    if (event.ctrlKey || event.metaKey || event.altKey || !(steps || factor || /^\d$/.test(event.key))) return;
    event.preventDefault();
    const reading = this.read && this.inView(this.read);
    if (factor) this.timeline.zoom(factor, reading ? this.read.x : this.timeline.to);
    else if (steps) this.step(event.shiftKey ? 12 * steps : steps);
    else this.toggle(this.legend["1234567890".indexOf(event.key)]);
    await this.draw();
    const tip = this.read;
    if (tip && this.inView(tip) && this.texts(tip).length) this.showValues(tip);
  }

  // The first press reads the last value in view. The view follows a step beyond its edge.
  step(steps) {
    const tips = this.readable();
    const at = this.read && this.inView(this.read) ? tips.indexOf(this.read) : -1;
    const next = at < 0 && isFinite(steps) ? tips.findLastIndex((tip) => this.inView(tip)) : at + steps;
    this.read = tips[clamp(next, 0, tips.length - 1)];
    if (!this.read || this.inView(this.read)) return;
    this.timeline.move(this.read.x - clamp(this.read.x, this.timeline.from, this.timeline.to));
  }
}
