"use strict";
// Draws each `Chart` of chart.hpp into its figure. Units, colours and the text of each number come with it.

const ink = "#1c2330";
const shapes = ["circle", "rect", "triangle", "rectRot", "crossRot", "star", "cross"];
const dashes = [[], [8, 3], [2, 2], [8, 3, 2, 3], [4, 4], [12, 3, 2, 3, 2, 3]];
const plain = new Intl.NumberFormat("en", {maximumSignificantDigits: 6});

function element(tag, parent, properties = {}) {
  const made = Object.assign(document.createElement(tag), properties);
  parent?.append(made);
  return made;
}

// A canvas breaks no lines.
function wrapped(text, width) {
  const unitWhole = text.replace(/\([^()]{1,18}\)$/, unit => unit.replaceAll(" ", "\xa0"));
  return unitWhole.match(new RegExp(`[^ ].{0,${width - 1}}(?= |$)|[^ ]{${width}}`, "gsu")) ?? [];
}

// Under the lines too, or a forced dark mode would show through, and a saved picture be transparent.
const paper = {
  id: "paper",
  beforeDraw({ctx, width, height}) {
    ctx.fillStyle = "#fff";
    ctx.fillRect(0, 0, width, height);
  },
};

const confidenceIntervals = {
  id: "confidenceIntervals",
  afterDatasetsDraw(chart) {
    const {ctx} = chart;
    const sideways = chart.options.indexAxis === "y";
    const values = sideways ? chart.scales.x : chart.scales.y;
    const point = (place, value) => sideways ? [value, place] : [place, value];
    chart.data.datasets.forEach((dataset, index) => {
      if (!chart.isDatasetVisible(index)) return;
      ctx.save();
      ctx.strokeStyle = dataset.type === "bar" ? ink : dataset.borderColor;
      ctx.beginPath();
      chart.getDatasetMeta(index).data.forEach((drawn, i) => {
        const {value, margin} = dataset.data[i];
        if (!margin) return;
        const place = sideways ? drawn.y : drawn.x;
        const [low, high] = [Math.max(value - margin, values.min), value + margin].map(end => values.getPixelForValue(end));
        for (const [from, to] of [[[place, low], [place, high]], [[place - 4, low], [place + 4, low]], [[place - 4, high], [place + 4, high]]]) {
          ctx.moveTo(...point(...from));
          ctx.lineTo(...point(...to));
        }
      });
      ctx.stroke();
      ctx.restore();
    });
  },
};

// A bar of 0 and a missing figure would look the same.
const emptyBars = {
  id: "emptyBars",
  afterDatasetsDraw(chart) {
    const {ctx, chartArea: {left, bottom}, options} = chart;
    const sideways = options.indexAxis === "y";
    Object.assign(ctx, {fillStyle: ink, font: `10px ${Chart.defaults.font.family}`, textAlign: sideways ? "left" : "center", textBaseline: "middle"});
    chart.data.datasets.forEach(({type, data}, index) => {
      if (type !== "bar" || options.scales.x.stacked || data.length > 40 || !chart.isDatasetVisible(index)) return;
      chart.getDatasetMeta(index).data.forEach(({x, y}, i) => {
        if (!data[i].value) ctx.fillText(data[i].value ?? "n/a", ...(sideways ? [left + 3, y] : [x, bottom - 7]));
      });
    });
  },
};

function hatching(colour, shape) {
  const tile = element("canvas", null, {width: 6, height: 6});
  const ctx = tile.getContext("2d");
  ctx.fillStyle = colour;
  ctx.fillRect(0, 0, 6, 6);
  ctx.fillStyle = "#fff";
  ctx.fillRect(0, 0, ...[[6, 2], [2, 6], [3, 3]][shape % 3]);
  return ctx.createPattern(tile, "repeat");
}

function dataset(spec, line) {
  const isBar = spec.bars && !line.reference;
  const places = new Set(spec.x.ticks.map(tick => tick.value));
  const data = line.marks.map(([x, y, margin], i) => {
    const place = spec.bars ? line.texts[i][0] : x / spec.x.per;
    const value = y === null ? null : y / spec.y.per;
    return {...(spec.sideways ? {x: value, y: place} : {x: place, y: value}), value, margin: margin / spec.y.per, texts: line.texts[i]};
  }).filter((_, i) => !spec.bars || places.has(line.marks[i][0]));
  const dense = spec.lines.some(({marks}) => marks.length > 30);
  const level = line.reference && data.length > 1 && data.every(mark => mark.value === data[0].value);
  // A line alone would hide a mark between two gaps, and make little of a narrow peak.
  const peak = data.reduce((best, mark, i) => mark.value > data[best].value ? i : best, 0);
  const standsOut = i => i === peak || data[i - 1]?.value === null || data[i + 1]?.value === null;
  return {
    type: isBar ? "bar" : "line",
    label: line.label,
    data,
    clip: false,
    pointBorderWidth: 1.5,
    borderColor: line.colour,
    backgroundColor: !isBar ? "transparent" : line.repeats_colour ? hatching(line.colour, line.shape) : line.colour,
    borderWidth: isBar ? 0 : line.reference || dense ? 1.5 : 2,
    borderJoinStyle: "round",
    borderDash: line.reference ? [5, 4] : data.length < 400 ? dashes[line.shape % dashes.length] : [],
    showLine: !spec.bars || level,
    pointStyle: level ? "line" : isBar ? "rect" : shapes[line.shape % shapes.length],
    pointRadius: data.map((_, i) => level ? 0 : !dense ? 4 : standsOut(i) ? 2.5 : 0),
    maxBarThickness: 70,
    order: line.reference ? -1 : 0,
  };
}

function categoryScale(spec, sideways) {
  const labels = spec.ticks.map(tick => tick.label);
  const ticks = sideways ? {autoSkip: false, callback: index => wrapped(labels[index], 20)} : {maxRotation: 0};
  return {type: "category", labels, grid: {display: false}, ticks};
}

// Chart.js takes ticks to be evenly spaced when it thins them out. A study's need not be.
function ticksWithRoom(axis, labels) {
  const along = axis.type === "logarithmic" ? Math.log : Number;
  const pixels = (axis.isHorizontal() ? axis.maxWidth - 90 : axis.maxHeight - 60) / (along(axis.max) - along(axis.min) || 1);
  let reached = -Infinity;
  return [...labels].filter(([value, label]) => {
    const [middle, half] = [along(value) * pixels, axis.isHorizontal() ? 4 * label.length + 2 : 7];
    if (middle - half < reached) return false;
    reached = middle + half;
    return true;
  }).map(([value]) => ({value}));
}

function numberScale(spec) {
  const labels = new Map(spec.ticks.map(tick => [tick.value / spec.per, tick.label]));
  const scale = {
    type: spec.log ? "logarithmic" : "linear",
    beginAtZero: !spec.log && !spec.labelled,
    min: spec.least === null ? undefined : spec.least / spec.per,
    max: spec.most === null ? undefined : spec.most / spec.per,
    ticks: {maxRotation: 0, callback: value => labels.get(value) ?? plain.format(value)},
  };
  if (spec.labelled) scale.bounds = "data";
  if (labels.size > 0) scale.afterBuildTicks = axis => { axis.ticks = ticksWithRoom(axis, labels); };
  scale.ticks.autoSkip = labels.size === 0;
  return scale;
}

function configOf(spec) {
  const datasets = spec.lines.map(line => dataset(spec, line));
  const titled = (scale, {title}) => ({...scale, stacked: spec.stacked, title: {display: title !== "", text: wrapped(title, 40)}});
  const places = titled(spec.bars ? categoryScale(spec.x, spec.sideways) : numberScale(spec.x), spec.x);
  const values = titled(numberScale(spec.y), spec.y);
  if (!spec.y.log && !spec.stacked) values.grace = "2%";
  if (spec.sideways) places.title.display = false;
  for (const {value, margin} of datasets.flatMap(({data}) => data.filter(mark => mark.margin))) {
    values.suggestedMax = Math.max(values.suggestedMax ?? 0, value + margin);
    if (!spec.y.log) values.suggestedMin = Math.min(values.suggestedMin ?? 0, value - margin);
  }
  const named = (name, text) => name ? `${name}: ${text}` : text;
  const callbacks = {
    title: ([{dataset}]) => dataset.label === spec.y.name ? "" : wrapped(dataset.label, 36),
    label: ({raw}) => [named(spec.x.name, raw.texts[0]), named(spec.y.name, raw.texts[1])].flatMap(text => wrapped(text, 44)),
  };
  return {
    type: spec.bars ? "bar" : "line",
    data: {datasets},
    options: {
      animation: false,
      maintainAspectRatio: false,
      devicePixelRatio: Math.max(2, devicePixelRatio),
      indexAxis: spec.sideways ? "y" : "x",
      interaction: {mode: "nearest", axis: "xy", intersect: false},
      layout: {padding: {top: 6, right: 8}},
      scales: spec.sideways ? {x: values, y: places} : {x: places, y: values},
      plugins: {legend: {display: false}, tooltip: {displayColors: false, callbacks}},
    },
    plugins: [paper, confidenceIntervals, emptyBars],
  };
}

// In pixels. Bars that lie sideways need room for each label.
function heightOf(spec) {
  if (!spec.sideways) return 300;
  const tallest = Math.max(...spec.x.ticks.map(tick => wrapped(tick.label, 20).length));
  return 80 + spec.x.ticks.length * Math.max(15 * tallest + 10, spec.stacked ? 0 : 11 * spec.lines.length + 8);
}

const hasLegend = spec => spec.lines.some(line => line.label !== spec.y.name && (spec.lines.length > 1 || !spec.bars));

function drawSwatch(ctx, dataset, x, y) {
  ctx.save();
  Object.assign(ctx, {strokeStyle: dataset.borderColor, fillStyle: dataset.backgroundColor, lineWidth: 2});
  if (dataset.type === "bar") {
    ctx.fillRect(x + 6, y - 6, 18, 12);
  } else {
    ctx.setLineDash(dataset.borderDash);
    if (dataset.showLine) ctx.stroke(new Path2D(`M${x} ${y}h30`));
    ctx.setLineDash([]);
    const radius = dataset.pointRadius.every(Boolean) ? 4 : 0;
    Chart.helpers.drawPoint(ctx, {pointStyle: dataset.pointStyle, radius, borderWidth: 2}, x + 15, y);
  }
  ctx.restore();
}

// As buttons, since the canvas's own would cut long labels, and know no keys.
function addLegend(figure, chart) {
  const legend = element("div", figure, {className: "legend"});
  chart.data.datasets.forEach((dataset, index) => {
    const button = element("button", legend, {ariaPressed: "true", title: "Hide or show"});
    const ctx = element("canvas", button, {width: 60, height: 28}).getContext("2d");
    paper.beforeDraw({ctx, width: 60, height: 28});
    ctx.scale(2, 2);
    drawSwatch(ctx, dataset, 0, 7);
    button.append(dataset.label);
    button.onclick = () => {
      chart.setDatasetVisibility(index, !chart.isDatasetVisible(index));
      button.ariaPressed = chart.isDatasetVisible(index);
      chart.update();
    };
  });
}

// Left and right go along a line, and up and down from line to line.
function addKeys(chart, readout) {
  const stops = chart.data.datasets.map(({data}) => [...data.keys()].filter(i => data[i].value !== null));
  let [line, stop] = [0, -1];
  const show = active => {
    chart.setActiveElements(active);
    chart.tooltip.setActiveElements(active, {x: 0, y: 0});
    chart.update();
    readout.textContent = active.length > 0 ? [...chart.tooltip.title, ...chart.tooltip.body[0].lines].join(", ") : "";
  };
  chart.canvas.onblur = () => show([]);
  chart.canvas.onkeydown = event => {
    const move = {ArrowLeft: [0, -1], ArrowRight: [0, 1], ArrowUp: [-1, 0], ArrowDown: [1, 0], Home: [0, -Infinity], End: [0, Infinity]}[event.key];
    if (!move || event.altKey) return;
    event.preventDefault();
    line = (line + move[0] + stops.length) % stops.length;
    stop = Math.min(Math.max(stop + move[1], 0), stops[line].length - 1);
    show(stop < 0 ? [] : [{datasetIndex: line, index: stops[line][stop]}]);
  };
}

// With its title and legend, at one size whatever the window's.
function pictureOf(spec) {
  const [width, row] = [760, 22];
  const config = configOf(spec);
  const canvas = element("canvas", null, {width, height: heightOf(spec) + 80});
  const ctx = canvas.getContext("2d");
  ctx.font = `13px ${Chart.defaults.font.family}`;
  let [x, rows] = [width, 0];
  const entries = (hasLegend(spec) ? config.data.datasets : []).map(dataset => {
    const length = Math.min(50 + ctx.measureText(dataset.label).width, width - 32);
    if (x + length > width - 16) [x, rows] = [16, rows + 1];
    return {dataset, x: (x += length) - length, y: rows * row};
  });
  const [title, subtitle] = [wrapped(spec.title, 80), wrapped(spec.subtitle, 110)];
  canvas.height += 20 * (title.length + subtitle.length) + rows * row;
  Object.assign(config.options, {responsive: false, layout: {padding: {left: 12, right: 20, bottom: rows * row + 12}}});
  config.options.plugins.title = {display: true, text: title, color: ink, font: {size: 16}};
  config.options.plugins.subtitle = {display: subtitle.length > 0, text: subtitle, padding: {bottom: 10}};
  const chart = new Chart(canvas, config);
  for (const {dataset, x, y} of entries) {
    const middle = chart.height - rows * row - 18 + y;
    drawSwatch(ctx, dataset, x, middle);
    Object.assign(ctx, {fillStyle: ink, font: `13px ${Chart.defaults.font.family}`, textAlign: "left", textBaseline: "middle"});
    ctx.fillText(dataset.label, x + 36, middle, width - 68);
  }
  const picture = canvas.toDataURL("image/png");
  chart.destroy();
  return picture;
}

// A row for each mark, in the units of the axes.
function csvOf(spec) {
  // A spreadsheet would take some texts for formulas.
  const field = text => `"${/^\s*[=+\-@]/.test(text) && !/^[+-]?[\d.]+%?$/.test(text) ? "'" : ""}${text.replaceAll('"', '""')}"`;
  const head = ({name, unit}, otherwise) => (name || otherwise) + (unit ? ` (${unit})` : "");
  const number = (value, {per}) => value === null ? "" : Number((value / per).toPrecision(12));
  const rows = [["line", head(spec.x, "x"), head(spec.y, "y"), head({...spec.y, name: "± 95%"})].map(field)];
  for (const line of spec.lines)
    line.marks.forEach(([x, y, margin], i) => {
      if (y === null) return;
      rows.push([field(line.label), spec.x.labelled ? field(line.texts[i][0]) : number(x, spec.x), number(y, spec.y), number(margin, spec.y)]);
    });
  const columns = rows.slice(1).some(row => row[3] !== "") ? 4 : 3;
  // Without the mark, Excel garbles µ and ±.
  return "\ufeff" + rows.map(row => row.slice(0, columns).join(",") + "\n").join("");
}

function addSaving(figure, spec) {
  const tools = element("div", figure, {className: "tools"});
  const name = `${figure.id}-${spec.title.toLowerCase().match(/[\p{L}\d]+/gu)?.join("-").slice(0, 60) ?? ""}`;
  const csv = () => `data:text/csv;charset=utf-8,${encodeURIComponent(csvOf(spec))}`;
  for (const [kind, address] of [["PNG", () => pictureOf(spec)], ["CSV", csv]])
    element("button", tools, {textContent: `Save as ${kind}`, ariaLabel: `Save as ${kind}: ${spec.title}`}).onclick = () =>
      element("a", null, {href: address(), download: `${name}.${kind.toLowerCase()}`}).click();
}

function draw(figure, spec) {
  const frame = element("div", figure, {className: "plot"});
  frame.style.height = `${heightOf(spec)}px`;
  const canvas = element("canvas", frame, {tabIndex: 0, role: "img", ariaLabel: `${spec.title}. The arrow keys read its values.`});
  const chart = new Chart(canvas, configOf(spec));
  if (hasLegend(spec)) addLegend(figure, chart);
  addKeys(chart, element("output", figure));
  addSaving(figure, spec);
}

Chart.defaults.color = "#39424f";
Chart.defaults.font.family = "system-ui, sans-serif";
const specs = JSON.parse(document.getElementById("charts").textContent);
document.querySelectorAll("figure").forEach((figure, index) => draw(figure, specs[index]));
// Drawn anew at the width of half a page, since shrinking would make their text too small.
const allCharts = () => [...document.querySelectorAll(".plot canvas")].map(canvas => Chart.getChart(canvas));
addEventListener("beforeprint", () => allCharts().forEach((chart, index) => chart.resize(380, heightOf(specs[index]))));
addEventListener("afterprint", () => allCharts().forEach(chart => chart.resize()));
