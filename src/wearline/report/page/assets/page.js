// Sortable tables, charts, the contents bar and the model's download.

const all = (selector, within = document) => [...within.querySelectorAll(selector)];
const collator = new Intl.Collator(undefined, { numeric: true });

function button(text, action) {
  const made = Object.assign(document.createElement("button"), { type: "button", textContent: text });
  made.addEventListener("click", action);
  return made;
}

// Cells with no number go last, whichever way the column is sorted.
function compareNumbers(a, b, sign) {
  if (a === "" || b === "") return (a === "") - (b === "");
  return sign * ((Number(a) > Number(b)) - (Number(a) < Number(b)));
}

function sortBy(table, heading) {
  const numeric = heading.classList.contains("number");
  const was = heading.getAttribute("aria-sort");
  const descending = was ? was === "ascending" : numeric;
  const sign = descending ? -1 : 1;
  const rows = [...table.tBodies[0].rows];
  rows.sort((upper, lower) => {
    const [a, b] = [upper.cells[heading.cellIndex], lower.cells[heading.cellIndex]];
    if (numeric) return compareNumbers(a.dataset.value, b.dataset.value, sign);
    return sign * collator.compare(a.textContent, b.textContent);
  });
  table.tBodies[0].append(...rows);
  for (const other of all("th", table)) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", descending ? "descending" : "ascending");
}

function setUpTable(table) {
  const rows = table.tBodies[0].rows;
  const few = Number(table.dataset.folded ?? rows.length);
  let folded = few < rows.length;
  const more = button("", () => {
    folded = !folded;
    show();
  });
  function show() {
    // Of a series over time, rows from start to end tell more than the first few.
    const spread = "series" in table.dataset && !table.querySelector("[aria-sort]");
    const step = Math.ceil((rows.length - 1) / (few - 1));
    const kept = (index) => (spread ? index % step === 0 || index === rows.length - 1 : index < few);
    [...rows].forEach((row, index) => (row.hidden = folded && !kept(index)));
    const count = rows.length.toLocaleString("en");
    more.textContent = folded ? `Show all ${count} rows` : "Show fewer";
    more.dataset.printed = folded ? `${spread ? "A selection" : `The first ${few}`} of ${count} rows.` : "";
  }
  if (folded) {
    more.className = "more";
    table.parentElement.after(more);
    show();
  }
  if (rows.length < 2) return;
  for (const heading of all("th", table)) {
    // The button is for the keyboard: its click reaches the heading.
    heading.replaceChildren(button(heading.textContent, null));
    heading.addEventListener("click", () => {
      sortBy(table, heading);
      show();
    });
  }
}

// Names reach Plotly with their entities, which must not be cut in two.
function shortened(name, most) {
  const letters = String(name).match(/&#?\w+;|./gsu) ?? [];
  return letters.length > most ? letters.slice(0, most - 1).join("") + "…" : name;
}

function drawChart(plot, template) {
  const { data, layout } = JSON.parse(plot.nextElementSibling.textContent);
  const width = plot.clientWidth;
  if (layout.yaxis.type === "category" && !layout.yaxis.ticktext) {
    const names = [...new Set(data.flatMap((trace) => trace.y ?? []))];
    const most = Math.min(56, Math.floor(width / 15));
    layout.yaxis.labelalias = Object.fromEntries(names.map((name) => [name, shortened(name, most)]));
  }
  // On a touch screen, dragging a chart should scroll the page.
  if (matchMedia("(pointer: coarse)").matches) layout.dragmode = false;
  const filename = plot.getAttribute("aria-label");
  const config = {
    displaylogo: false,
    typesetMath: false,
    modeBarButtons: [["toImage", "resetScale2d"]],
    toImageButtonOptions: { filename, scale: 2 },
  };
  plot.style.setProperty("--shape", width / layout.height);
  plot.style.setProperty("--width", `${width}px`);
  return Plotly.newPlot(plot, data, { ...layout, template, width }, config).then(() => {
    for (const svg of all(".main-svg", plot)) svg.setAttribute("viewBox", `0 0 ${width} ${layout.height}`);
  });
}

async function drawCharts() {
  const template = JSON.parse(document.getElementById("chart-template")?.textContent ?? "{}");
  await Promise.all(all(".plot").map((plot) => drawChart(plot, template)));
  document.body.dataset.ready = "true";
}

function redrawWhenResized() {
  let [width, timer] = [innerWidth];
  addEventListener("resize", () => {
    clearTimeout(timer);
    timer = setTimeout(() => {
      if (width === innerWidth || matchMedia("print").matches) return;
      width = innerWidth;
      drawCharts();
    }, 150);
  });
}

function followReader() {
  const links = all("nav a");
  const mark = () => {
    const reached = (link) => document.querySelector(link.hash).getBoundingClientRect().top < innerHeight / 3;
    const current = links.findLast(reached) ?? links[0];
    for (const link of links) link.ariaCurrent = link === current ? "true" : null;
  };
  addEventListener("scroll", mark, { passive: true });
  mark();
}

function offerModel() {
  const save = document.querySelector("#model button");
  save?.addEventListener("click", () => {
    const file = new Blob([document.querySelector("#model code").textContent], { type: "application/yaml" });
    const link = Object.assign(document.createElement("a"), { href: URL.createObjectURL(file) });
    link.download = save.dataset.file;
    link.click();
  });
}

all("table").forEach(setUpTable);
followReader();
offerModel();
drawCharts();
redrawWhenResized();
