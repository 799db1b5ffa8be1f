(() => {
  const all = (selector) => document.querySelectorAll(selector);
  const source = document.getElementById("squares");
  const data = source && JSON.parse(source.textContent);
  const slider = document.getElementById("grid-size");
  const currentGrid = () => data.grids[slider ? slider.value : 0];
  const resets = [];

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
    grid.bytes ??= Object.fromEntries(Object.entries(packed).map(([k, v]) => [k, new DataView(bytesOf(v).buffer)]));
    const { level, count, coverage, mean, adjusted } = grid.bytes;
    const i = row * grid.cols + col;
    const label = levels[level.getInt16(2 * i, true)];
    const group = label === undefined ? "left out" : `in the group “${label}”`;
    const removed = adjusted.byteLength ? adjusted.getFloat32(4 * i, true) : NaN;
    return (
      `${place}. ${data.factor}: ${count.getUint16(2 * i, true)} (${group}). ` +
      `${data.response}: ${amount(mean.getFloat32(4 * i, true))}` +
      (Number.isNaN(removed) ? "" : ` (${amount(removed)} with boundaries accounted for)`) +
      `. Matrix points with a KAM: ${coverage.getUint8(i)}%.`
    );
  }

  function watch(map, view) {
    const readout = map.closest("figure").querySelector(".readout");
    const cursor = map.lastElementChild.appendChild(document.createElement("div"));
    cursor.className = "cursor";
    let at;

    function reset() {
      at = null;
      cursor.hidden = true;
      readout.hidden = false;
      readout.textContent = "Point at a square to see its values. Scroll, pinch or double-click to zoom, and drag to move.";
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
      const { rows, cols } = currentGrid();
      const [x, y] = view.placeOnMap(event);
      select(y * rows, x * cols);
    }

    map.addEventListener("pointermove", point);
    map.addEventListener("pointerdown", point);
    map.addEventListener("keydown", (event) => {
      const move = MOVES[event.key];
      if (!move) return;
      event.preventDefault();
      select(...(at ? [at[0] + move[0], at[1] + move[1]] : [0, 0]));
      view.reveal((at[1] + 0.5) / currentGrid().cols, (at[0] + 0.5) / currentGrid().rows);
    });
    resets.push(reset);
    reset();
  }

  function showSize() {
    const { rows, cols } = currentGrid();
    const open = Boolean(document.querySelector("[data-size]:not([hidden]) details[open]"));
    all("[data-size] details").forEach((part) => (part.open = open));
    all("[data-size]").forEach((part) => (part.hidden = part.dataset.size !== slider.value));
    slider.nextElementSibling.textContent = `${rows}×${cols}`;
    slider.setAttribute("aria-valuetext", `${rows} by ${cols}`);
    resets.forEach((reset) => reset());
  }

  all(".map").forEach((map) => {
    const view = zoomable(map);
    if ("squares" in map.dataset) watch(map, view);
  });
  if (slider) {
    slider.parentElement.hidden = false;
    slider.addEventListener("input", showSize);
    showSize();
  }

  all("[data-copies]").forEach((copy) => {
    copy.hidden = false;
    copy.addEventListener("click", async () => {
      const paragraph = document.getElementById(copy.dataset.copies);
      getSelection().selectAllChildren(paragraph);
      try {
        await navigator.clipboard.writeText(paragraph.textContent);
        copy.textContent = "Copied";
      } catch {
        copy.textContent = "Selected: copy it with your keyboard or menu";
      }
    });
  });

  let folded = [];
  addEventListener("beforeprint", () => (folded = [...all("details:not([open])")]).forEach((part) => (part.open = true)));
  addEventListener("afterprint", () => folded.forEach((part) => (part.open = false)));
})();
