"use strict";
(() => {
  const all = (selector) => document.querySelectorAll(selector);
  const source = document.getElementById("squares");
  const data = source && JSON.parse(source.textContent);
  const slider = document.getElementById("grid-size");
  const currentGrid = () => data.grids[slider ? slider.value : 0];
  const resets = [];

  function bytesOf(text) {
    return new DataView(Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0)).buffer);
  }

  function amount(value) {
    if (Number.isNaN(value)) return "none";
    const [mantissa, exponent] = value.toPrecision(3).split("e");
    const raised = (sign) => (sign === "-" ? "⁻" : "⁰¹²³⁴⁵⁶⁷⁸⁹"[sign]);
    const power = exponent ? "×10" + String(Number(exponent)).replace(/./g, raised) : "";
    return mantissa + power + (data.unit === "°" ? "°" : " " + data.unit);
  }

  function describe(grid, row, col) {
    const place = `Row ${row}, column ${col}`;
    if (!grid.squares) return `${place}. To keep this file small, the values are in squares.csv.`;
    const { levels, ...packed } = grid.squares;
    grid.bytes ??= Object.fromEntries(Object.entries(packed).map(([k, v]) => [k, bytesOf(v)]));
    const { level, count, coverage, mean, adjusted } = grid.bytes;
    const i = row * grid.cols + col;
    const label = levels[level.getInt16(2 * i, true)];
    const group = label === undefined ? "left out" : `level ${label}`;
    const removed = adjusted.byteLength ? adjusted.getFloat32(4 * i, true) : NaN;
    return (
      `${place}. ${data.factor}: ${count.getUint16(2 * i, true)} (${group}). ` +
      `${data.response}: ${amount(mean.getFloat32(4 * i, true))}` +
      (Number.isNaN(removed) ? "" : ` (${amount(removed)} with boundaries accounted for)`) +
      `. Valid matrix points: ${coverage.getUint8(i)}%.`
    );
  }

  function watch(map) {
    const readout = map.parentElement.querySelector(".readout");
    const cursor = map.appendChild(document.createElement("div"));
    cursor.className = "cursor";
    let at;

    function reset() {
      at = null;
      cursor.hidden = true;
      readout.hidden = false;
      readout.textContent = "Point at a square, or tap it, to see its values.";
    }

    function select(row, col) {
      const grid = currentGrid();
      const within = (index, count) => Math.max(0, Math.min(count - 1, Math.floor(index)));
      at = [within(row, grid.rows), within(col, grid.cols)];
      cursor.hidden = false;
      Object.assign(cursor.style, {
        top: `${(100 * at[0]) / grid.rows}%`,
        left: `${(100 * at[1]) / grid.cols}%`,
        height: `${100 / grid.rows}%`,
        width: `${100 / grid.cols}%`,
      });
      readout.textContent = describe(grid, ...at);
    }

    function point(event) {
      const box = map.getBoundingClientRect();
      const { rows, cols } = currentGrid();
      const [down, right] = [event.clientY - box.top, event.clientX - box.left];
      select((down / box.height) * rows, (right / box.width) * cols);
    }

    const moves = { ArrowUp: [-1, 0], ArrowDown: [1, 0], ArrowLeft: [0, -1], ArrowRight: [0, 1] };
    map.addEventListener("pointermove", point);
    map.addEventListener("pointerdown", point);
    map.addEventListener("keydown", (event) => {
      const move = moves[event.key];
      if (!move) return;
      event.preventDefault();
      select(...(at ? [at[0] + move[0], at[1] + move[1]] : [0, 0]));
    });
    resets.push(reset);
    reset();
  }

  function showSize() {
    const { rows, cols } = currentGrid();
    all("[data-size]").forEach((part) => (part.hidden = part.dataset.size !== slider.value));
    slider.nextElementSibling.textContent = `${rows}×${cols}`;
    slider.setAttribute("aria-valuetext", `${rows} by ${cols}`);
    resets.forEach((reset) => reset());
  }

  all(".map[data-squares]").forEach(watch);
  if (slider) {
    slider.parentElement.hidden = false;
    slider.addEventListener("input", showSize);
    showSize();
  }

  const copy = document.getElementById("copy");
  copy.hidden = false;
  copy.addEventListener("click", async () => {
    const paragraph = document.getElementById("methods-text");
    getSelection().selectAllChildren(paragraph);
    try {
      await navigator.clipboard.writeText(paragraph.textContent);
      copy.textContent = "Copied";
    } catch {
      copy.textContent = "Selected: copy it with your keyboard or menu";
    }
  });

  addEventListener("beforeprint", () => all("details").forEach((part) => (part.open = true)));
})();
