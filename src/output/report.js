"use strict";
// Draws each `Chart` of page.hpp into its canvas.

// Okabe and Ito's colours, which the colour-blind can tell apart. Shapes and dashes do that in grey print.
const colours = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7a5195", "#8c6d31"];
const shapes = ["circle", "rect", "triangle", "rectRot", "crossRot"];
const dashes = [[], [8, 3], [2, 2], [8, 3, 2, 3]];
const short = new Intl.NumberFormat("en", {notation: "compact", maximumSignificantDigits: 4});

const confidenceIntervals = {
  id: "confidenceIntervals",
  afterDatasetsDraw(chart) {
    const {ctx, scales} = chart;
    chart.data.datasets.forEach((dataset, index) => {
      if (!chart.isDatasetVisible(index)) return;
      ctx.save();
      ctx.strokeStyle = dataset.type === "bar" ? "#1c2330" : dataset.borderColor;
      ctx.beginPath();
      chart.getDatasetMeta(index).data.forEach(({x}, i) => {
        const {y, margin} = dataset.data[i];
        if (!margin) return;
        const [low, high] = [y - margin, y + margin].map(end => scales.y.getPixelForValue(end));
        const bottom = Math.min(low || Infinity, chart.chartArea.bottom);
        for (const [x1, y1, x2, y2] of [[x, bottom, x, high], [x - 4, bottom, x + 4, bottom], [x - 4, high, x + 4, high]]) {
          ctx.moveTo(x1, y1);
          ctx.lineTo(x2, y2);
        }
      });
      ctx.stroke();
      ctx.restore();
    });
  },
};

function dataset(spec, line, index) {
  const labels = new Map(spec.x.ticks.map(tick => [tick.value, tick.label]));
  const marks = spec.bars ? line.marks.filter(([x]) => labels.has(x)) : line.marks;
  const colour = line.reference ? "#1c2330" : colours[index % colours.length];
  const dense = marks.length > 30;
  const level = marks.length > 1 && marks.every(mark => mark[1] === marks[0][1]);
  return {
    type: spec.bars && !line.reference ? "bar" : "line",
    label: line.label,
    data: marks.map(([x, y, margin]) => ({x: spec.bars ? labels.get(x) : x, y, margin})),
    borderColor: colour,
    backgroundColor: line.reference ? "#fff" : colour,
    borderWidth: spec.bars && !line.reference ? 0 : line.reference || dense ? 1.5 : 2,
    borderDash: line.reference ? [5, 4] : dense ? dashes[index % dashes.length] : [],
    showLine: !spec.bars || level,
    pointStyle: line.reference && level ? "line" : spec.bars && !line.reference ? "rect" : shapes[index % shapes.length],
    pointRadius: dense || (line.reference && level) ? 0 : 3.5,
    maxBarThickness: 70,
    order: line.reference ? -1 : 0,
  };
}

// On a phone a long label would leave no room for the bars.
function wrapped(label) {
  const lines = label.match(/\S.{0,15}(?=\s|$)|\S{16}/gu) ?? [];
  return lines.length > 3 ? [lines[0], lines[1], lines[2] + "…"] : lines;
}

function scale(spec, categories) {
  const title = {display: spec.title !== "", text: spec.title};
  if (categories) {
    const labels = spec.ticks.map(tick => tick.label);
    return {type: "category", title, labels, grid: {display: false}, ticks: {callback: index => wrapped(labels[index])}};
  }
  const result = {type: spec.log ? "logarithmic" : "linear", title, beginAtZero: !spec.log && spec.ticks.length === 0};
  result.ticks = {callback: value => short.format(value)};
  if (spec.ticks.length > 0) {
    const labels = new Map(spec.ticks.map(tick => [tick.value, tick.label]));
    result.bounds = "data";
    result.afterBuildTicks = axis => { axis.ticks = spec.ticks.map(({value}) => ({value})); };
    result.ticks.callback = value => labels.get(value) ?? short.format(value);
  } else if (spec.log) {
    result.afterBuildTicks = axis => {
      const kept = axis.max / axis.min > 300 ? /^1e/ : axis.max / axis.min > 10 ? /^[125]e/ : /./;
      axis.ticks = axis.ticks.filter(tick => kept.test(Number(tick.value.toPrecision(6)).toExponential()));
    };
  }
  return result;
}

function draw(canvas, spec) {
  const datasets = spec.lines.map((line, index) => dataset(spec, line, index));
  const y = {...scale(spec.y, false), max: spec.y.most ?? undefined, stacked: spec.stacked};
  const tops = spec.lines.flatMap(line => line.marks.filter(mark => mark[2]).map(mark => mark[1] + mark[2]));
  if (tops.length > 0) y.suggestedMax = tops.reduce((a, b) => Math.max(a, b));
  const label = ({dataset, raw}) =>
    `${dataset.label}: ${short.format(raw.y)}` + (raw.margin ? ` ± ${short.format(raw.margin)}` : "");
  new Chart(canvas, {
    type: spec.bars ? "bar" : "line",
    data: {datasets},
    options: {
      animation: false,
      maintainAspectRatio: false,
      devicePixelRatio: Math.max(2, devicePixelRatio),
      interaction: {mode: "nearest", intersect: false},
      scales: {x: {...scale(spec.x, spec.bars), stacked: spec.stacked}, y},
      plugins: {
        legend: {display: datasets.length > 1, position: "bottom", labels: {usePointStyle: true, boxWidth: 8, boxHeight: 6}},
        tooltip: {callbacks: {label}},
      },
    },
    plugins: [confidenceIntervals],
  });
}

Chart.defaults.color = "#39424f";
Chart.defaults.font.family = "system-ui, sans-serif";
const specs = JSON.parse(document.getElementById("charts").textContent);
document.querySelectorAll("figure canvas").forEach((canvas, index) => draw(canvas, specs[index]));
