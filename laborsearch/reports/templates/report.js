// Each plot is in the page as a still drawing, which print and a browser without scripts show.
// As it nears the screen, a live one takes its place.
const decode = (base64) => Uint8Array.from(atob(base64), (letter) => letter.charCodeAt(0));

function unpack(id) {
  const packed = new Blob([decode(document.getElementById(id).textContent)]);
  return new Response(packed.stream().pipeThrough(new DecompressionStream("gzip")));
}

function openTarget() {
  for (let at = document.getElementById(location.hash.slice(1)); at; at = at.parentElement) {
    if (at.tagName === "DETAILS") at.open = true;
  }
}

async function download(path) {
  const files = await unpack("downloads").json();
  const href = URL.createObjectURL(new Blob([decode(files[path])], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: path.split("/").at(-1) }).click();
}

// Back from another page finds the folds as they were left.
const folds = [...document.querySelectorAll("details")];
history.state?.open.forEach((index) => folds[index]?.setAttribute("open", ""));
addEventListener("hashchange", openTarget);
openTarget();
addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (link?.matches(".files :not([href$='.csv'])")) {
    event.preventDefault();
    download(link.getAttribute("href"));
  } else if (link) {
    history.replaceState({ open: folds.flatMap((fold, index) => (fold.open ? [index] : [])) }, "");
  }
});

const [specs, rows] = await unpack("plots").json();
new Function(`"use strict"; ${await unpack("vega-library").text()}`)(); // Defines vegaEmbed.

const livePlots = new Map();
const nearing = new IntersectionObserver(
  (entries) => entries.filter((entry) => entry.isIntersecting).forEach((entry) => livePlots.get(entry.target).draw()),
  { rootMargin: "300px" },
);

function enliven(element) {
  const figure = { hidden: new Set() };
  const plots = [...element.querySelectorAll(".plot")].map((each) => new LivePlot(each, specs[each.dataset.spec], rows, figure));
  figure.redraw = () => {
    hideValues();
    for (const plot of plots) if (plot.started) plot.draw();
  };
  const dated = plots.filter((plot) => plot.dates);
  if (dated.length) {
    figure.timeline = new Timeline(dated, figure.redraw);
    figure.timeline.addButtons(plots.at(-1).element.parentElement);
  }
  for (const plot of plots) {
    livePlots.set(plot.element, plot);
    nearing.observe(plot.element);
  }
}

document.body.append(tooltip);
document.querySelectorAll("figure.chart").forEach(enliven);
addEventListener("pointerdown", ({ target }) => marker.parentElement?.contains(target) || hideValues());
addEventListener("resize", hideValues);
document.querySelector(".hint").hidden = false;
