"use strict";
// Zoom and pan for one map. Far out the browser scales its pictures; close up a canvas draws
// hexagonal cells and thin lines for the points in view.
function zoomable(map) {
  const [CANVAS_PX, FEWEST_POINTS] = [1400, 12];
  const [MOST_FOR_LINES, MOST_FOR_HEXAGONS] = [150000, 40000]; // points in view
  const { rows, cols, across, shifts, sides, ...real } = JSON.parse(map.dataset.geometry);
  const figure = map.closest("figure");
  const stages = map.querySelectorAll(".stage");
  const canvas = map.insertBefore(document.createElement("canvas"), stages[1]);
  const pen = canvas.getContext("2d");
  const aspect = real.widthUm / real.heightUm;
  canvas.width = Math.ceil(CANVAS_PX * Math.min(aspect, 1));
  canvas.height = Math.ceil(CANVAS_PX / Math.max(aspect, 1));
  const deepest = Math.max(Math.max(rows, cols) / FEWEST_POINTS, 1);
  const view = { zoom: 1, left: 0, top: 0 }; // as fractions of the map
  const edges = new WeakMap();
  const within = (value, low, high) => Math.max(low, Math.min(high, value));
  let frame;

  async function unpack(image) {
    edges.set(image, null);
    const stream = new Blob([bytesOf(image.dataset.edges)]).stream();
    const bytes = await new Response(stream.pipeThrough(new DecompressionStream("deflate"))).arrayBuffer();
    edges.set(image, new Uint8Array(bytes));
    redraw();
  }

  function inView() {
    const span = (start, size, count) => [
      Math.max(Math.floor(start * size) - 1, 0),
      Math.min(Math.ceil((start + 1 / view.zoom) * size) + 1, count),
    ];
    const [dx, dy] = [(view.zoom * canvas.width) / across, (view.zoom * canvas.height) / rows];
    return {
      rows: span(view.top, rows, rows),
      cols: span(view.left, across, cols),
      dx,
      dy,
      x: (row, col) => (col + 0.5 + shifts[row % 2] - view.left * across) * dx,
      y: (row) => (row + 0.5 - view.top * rows) * dy,
    };
  }

  function drawHexagons(image, at) {
    const [[, shoulder], [, tip]] = sides[1];
    const [first, last] = at.cols;
    const [wide, high] = [image.naturalWidth / cols, image.naturalHeight / rows];
    pen.imageSmoothingEnabled = false;
    for (let row = at.rows[0]; row < at.rows[1]; row++) {
      const zigzag = (way, col) => {
        pen.lineTo(at.x(row, col + way / 2), at.y(row) + way * (shoulder * at.dy + 0.4));
        pen.lineTo(at.x(row, col), at.y(row) + way * (tip * at.dy + 0.4));
        pen.lineTo(at.x(row, col - way / 2), at.y(row) + way * (shoulder * at.dy + 0.4));
      };
      pen.save();
      pen.beginPath();
      for (let col = first; col < last; col++) zigzag(-1, col);
      for (let col = last - 1; col >= first; col--) zigzag(1, col);
      pen.clip();
      const source = [first * wide, Math.floor(row * high), (last - first) * wide, 1];
      pen.drawImage(image, ...source, at.x(row, first - 0.5), at.y(row - 1), (last - first) * at.dx, 2 * at.dy);
      pen.restore();
    }
  }

  function drawLines(image, at) {
    const bits = edges.get(image);
    let length = 0;
    pen.beginPath();
    sides.forEach(([[x0, y0], [x1, y1]], side) => {
      const each = Math.hypot((x1 - x0) * at.dx, (y1 - y0) * at.dy);
      for (let row = at.rows[0]; row < at.rows[1]; row++) {
        for (let col = at.cols[0]; col < at.cols[1]; col++) {
          if (!((bits[row * cols + col] >> side) & 1)) continue;
          pen.moveTo(at.x(row, col + x0), at.y(row + y0));
          pen.lineTo(at.x(row, col + x1), at.y(row + y1));
          length += each;
        }
      }
    });
    const usual = (1.3 * image.dataset.weight * canvas.width) / Math.max(map.clientWidth, 100);
    const room = (real.mostInk * canvas.width * canvas.height) / length;
    pen.lineWidth = Math.min(usual, room);
    pen.lineCap = "square";
    pen.strokeStyle = getComputedStyle(image).filter === "none" ? image.dataset.colour : "#fff";
    pen.stroke();
  }

  function draw() {
    const at = inView();
    const points = (rows * cols) / view.zoom ** 2;
    pen.clearRect(0, 0, canvas.width, canvas.height);
    let covered = false; // once the canvas holds a layer, it must hold all above it
    for (const image of stages[0].children) {
      if (getComputedStyle(image).display === "none" || !image.complete) continue;
      const isLines = "edges" in image.dataset;
      const wantsLines = isLines && points <= MOST_FOR_LINES && view.zoom > 1 && window.DecompressionStream;
      const hexagons = !isLines && points <= MOST_FOR_HEXAGONS && sides.length === 3;
      if (wantsLines && !edges.has(image)) unpack(image);
      const lines = wantsLines && edges.get(image);
      covered ||= Boolean(lines || hexagons);
      if (lines) drawLines(image, at);
      else if (hexagons) drawHexagons(image, at);
      else if (covered) {
        const [wide, high] = [canvas.width * view.zoom, canvas.height * view.zoom];
        pen.imageSmoothingEnabled = isLines;
        pen.filter = getComputedStyle(image).filter;
        pen.drawImage(image, -view.left * wide, -view.top * high, wide, high);
        pen.filter = "none";
      }
      image.style.opacity = covered && image.matches("[class*=layer-]") ? 0 : "";
    }
    map.classList.toggle("coarse", map.clientWidth * view.zoom > 2 * across);
  }

  function redraw() {
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(draw);
  }

  function showScale() {
    const longest = (0.28 * Math.max(real.widthUm, real.heightUm / 2)) / view.zoom;
    const power = 10 ** Math.floor(Math.log10(longest));
    const length = power * [5, 2, 1].find((digit) => digit * power <= longest * (1 + 1e-9));
    const [size, unit] = !real.calibrated ? [1, "px"] : length >= 1000 ? [1000, "mm"] : length >= 1 ? [1, "µm"] : [0.001, "nm"];
    const [bar, label] = figure.querySelector(".scale").children;
    bar.style.width = `${(100 * length * view.zoom) / real.widthUm}%`;
    label.textContent = `${Number((length / size).toPrecision(1))} ${unit}`;
  }

  function show(left, top) {
    [view.left, view.top] = [left, top].map((start) => within(start, 0, 1 - 1 / view.zoom));
    const percent = (share) => `${100 * share * view.zoom}%`;
    const place = { left: percent(-view.left), top: percent(-view.top), width: percent(1), height: percent(1) };
    stages.forEach((stage) => Object.assign(stage.style, place));
    map.classList.toggle("zoomed", view.zoom > 1);
    showScale();
    redraw();
  }

  function zoomBy(factor, [x, y] = [0.5, 0.5]) {
    const before = view.zoom;
    view.zoom = within(before * factor, 1, deepest);
    const gain = 1 / before - 1 / view.zoom;
    show(view.left + x * gain, view.top + y * gain);
  }

  const panBy = (x, y) => show(view.left + x / view.zoom, view.top + y / view.zoom);

  function placeOf(event) {
    const box = map.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height];
  }

  const fingers = new Map();
  map.addEventListener("pointerdown", (event) => {
    fingers.set(event.pointerId, placeOf(event));
    if (event.isTrusted) map.setPointerCapture(event.pointerId);
  });
  map.addEventListener("pointermove", (event) => {
    const [from, to] = [fingers.get(event.pointerId), placeOf(event)];
    if (!from) return;
    fingers.set(event.pointerId, to);
    const other = [...fingers.values()].find((place) => place !== to);
    const gap = ([x, y]) => Math.hypot((x - other[0]) * aspect, y - other[1]) || 1e-3;
    if (other) zoomBy(gap(to) / gap(from), other);
    else panBy(from[0] - to[0], from[1] - to[1]);
  });
  for (const end of ["pointerup", "pointercancel"]) {
    map.addEventListener(end, (event) => fingers.delete(event.pointerId));
  }
  // While the page is being scrolled, a map that comes under the pointer must not catch the wheel.
  let scrolled = -Infinity;
  addEventListener("scroll", (event) => (scrolled = event.timeStamp));
  map.addEventListener("wheel", (event) => {
    const passes = event.timeStamp - scrolled < 300 || event.deltaY > 0;
    if (view.zoom === 1 && passes && !event.ctrlKey) return;
    event.preventDefault();
    const lines = event.deltaY * (event.deltaMode ? 30 : event.ctrlKey ? 4 : 1);
    zoomBy(2 ** within(-lines / 250, -1, 1), placeOf(event));
  }, { passive: false });
  map.addEventListener("dblclick", (event) => zoomBy(3, placeOf(event)));
  map.addEventListener("dragstart", (event) => event.preventDefault());
  map.addEventListener("keydown", (event) => {
    const factor = { "+": 2, "=": 2, "-": 0.5, 0: 0 }[event.key];
    const move = !("squares" in map.dataset) && MOVES[event.key];
    if (event.ctrlKey || event.metaKey || (factor === undefined && !move)) return;
    event.preventDefault();
    move ? panBy(move[1] / 5, move[0] / 5) : zoomBy(factor);
  });
  const buttons = figure.querySelector(".zoom");
  buttons.hidden = false;
  [2, 0.5, 0].forEach((factor, i) => buttons.children[i].addEventListener("click", () => zoomBy(factor)));
  figure.addEventListener("change", redraw);
  addEventListener("load", draw);

  return {
    view,
    restore({ zoom, left, top }) {
      view.zoom = within(zoom, 1, deepest);
      show(left, top);
    },
    placeOnMap: (event) => placeOf(event).map((share, i) => [view.left, view.top][i] + share / view.zoom),
    reveal(x, y) {
      const start = (now, at) => (at > now && at < now + 1 / view.zoom ? now : at - 0.5 / view.zoom);
      show(start(view.left, x), start(view.top, y));
    },
  };
}

const MOVES = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };

function bytesOf(text) {
  return Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));
}
