// Appended to a page by browser_test.cpp. It logs what a reader would see, from the pixels where it can.

function pixelsOf(canvas) {
  const {data, width} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  const at = (x, y) => data.slice(4 * (y * width + x), 4 * (y * width + x) + 4);
  // Text and grid are grey.
  return {at, coloured: (x, y) => Math.max(...at(x, y).slice(0, 3)) - Math.min(...at(x, y).slice(0, 3)) > 35};
}

function savedBy(button) {
  let address;
  HTMLAnchorElement.prototype.click = function () { address = this.href; };
  button.click();
  return address;
}

function hasTitle(address) {
  return new Promise(resolve => {
    const image = new Image();
    image.onload = () => {
      const ctx = Object.assign(document.createElement("canvas"), {width: image.width, height: 70}).getContext("2d");
      ctx.drawImage(image, 0, 0);
      // Above the plot, and away from the labels of its scale.
      resolve(ctx.getImageData(200, 0, image.width - 200, 70).data.some(part => part < 60));
    };
    image.src = address;
  });
}

async function look(figure, spec, faults, withPicture) {
  const seen = {title: spec.title};
  const canvas = figure.querySelector(".plot canvas");
  if (!canvas) return seen;
  const chart = Chart.getChart(canvas);
  const {at, coloured} = pixelsOf(canvas);
  const ratio = chart.currentDevicePixelRatio;
  const columns = [...Array(canvas.width).keys()];
  const top = [...Array(canvas.height).keys()].find(y => columns.some(x => coloured(x, y)));
  if (top !== undefined) {
    seen.top = chart.scales.y.getValueForPixel(top / ratio) * spec.y.per;
    const row = top + 10 * ratio;
    seen.peaks = columns.filter(x => x > 0 && coloured(x, row) && !coloured(x - 1, row)).length;
  }
  if (at(0, 0).join() !== "255,255,255,255") faults.push(`${spec.title}: a dark page would show through`);
  const {left, right, top: upper, bottom} = chart.chartArea;
  const outside = ({x, y, skip}) => !skip && (x < left - 1 || x > right + 1 || y < upper - 1 || y > bottom + 1);
  if (chart.getSortedVisibleDatasetMetas().some(({data}) => data.some(outside))) faults.push(`${spec.title}: clipped`);
  if (canvas.tabIndex !== 0) faults.push(`${spec.title}: no key reaches it`);

  for (const key of ["Home", "ArrowRight"]) canvas.dispatchEvent(new KeyboardEvent("keydown", {key}));
  seen.by_key = figure.querySelector("output").textContent;
  if (!withPicture) return seen;
  const [picture, csv] = [...figure.querySelectorAll(".tools button")].map(savedBy);
  return {...seen, csv: decodeURIComponent(csv.slice(csv.indexOf(",") + 1)), picture: picture.slice(0, 40), picture_has_title: await hasTitle(picture)};
}

addEventListener("load", async () => {
  const faults = [];
  if (document.querySelector("blink")) faults.push("markup");
  if (document.documentElement.scrollWidth > innerWidth) faults.push("too wide");
  const charts = JSON.parse(document.getElementById("charts").textContent);
  const figures = [...document.querySelectorAll("figure")];
  const seen = await Promise.all(figures.map((figure, i) => look(figure, charts[i], faults, i === 0)));
  console.log("SEEN" + JSON.stringify({faults, charts: seen}));
});
