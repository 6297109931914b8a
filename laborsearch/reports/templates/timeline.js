// The dates in view in one figure, which all its plots of time share. They never leave the data.
const YEAR = 365.2425 * 864e5;
const SPANS = { "2 years": 2, "5 years": 5, "20 years": 20, All: Infinity };
const clamp = (value, least, most) => Math.max(least, Math.min(value, most));

class Timeline {
  constructor(plots, onchange) {
    this.first = this.from = Math.min(...plots.map((plot) => plot.tips[0].x));
    this.last = this.to = Math.max(...plots.map((plot) => plot.tips.at(-1).x));
    this.least = YEAR * Math.min(...plots.map((plot) => plot.dates.leastYears));
    this.bar = YEAR * Math.max(...plots.map((plot) => plot.dates.barYears));
    this.onchange = onchange;
    this.buttons = [];
  }

  get length() {
    return this.to - this.from;
  }

  get zoomed() {
    return this.length < this.last - this.first;
  }

  // The ends of the axis, which leave a margin.
  get ends() {
    const margin = Math.max(0.01 * this.length, 0.6 * this.bar);
    return [this.from - margin, this.to + margin];
  }

  allowed(length) {
    return Math.round(Math.min(Math.max(length, this.least), this.last - this.first));
  }

  show(from, length) {
    length = this.allowed(length);
    this.from = clamp(Math.round(from), this.first, this.last - length);
    this.to = this.from + length;
    this.markButtons();
    this.onchange();
  }

  showLast(years) {
    this.show(Infinity, years * YEAR);
  }

  move(time) {
    this.show(this.from + time, this.length);
  }

  // The date `fixed` keeps its place.
  zoom(factor, fixed) {
    const length = this.allowed(factor * this.length);
    if (length !== this.length) this.show(fixed - ((fixed - this.from) * length) / this.length, length);
  }

  addButtons(after) {
    const offered = (years) => years * YEAR >= this.least && 1.2 * years * YEAR < this.last - this.first;
    const spans = Object.entries(SPANS).filter(([, years]) => offered(years) || years === Infinity);
    if (spans.length === 1) return;
    const bar = Object.assign(document.createElement("p"), { className: "zoom" });
    const add = (textContent, onclick, attribute, holds) => {
      const button = bar.appendChild(Object.assign(document.createElement("button"), { textContent, onclick }));
      this.buttons.push({ button, attribute, holds });
    };
    for (const [name, years] of spans) {
      add(name, () => this.showLast(years), "aria-pressed", () => this.length === this.allowed(years * YEAR));
    }
    add("Earlier", () => this.move(-0.75 * this.length), "aria-disabled", () => this.from === this.first);
    add("Later", () => this.move(0.75 * this.length), "aria-disabled", () => this.to === this.last);
    this.markButtons();
    after.after(bar);
  }

  markButtons() {
    for (const { button, attribute, holds } of this.buttons) button.setAttribute(attribute, holds());
  }
}
