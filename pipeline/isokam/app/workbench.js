// The report's map, kept at its zoom and layer while its outlines change.
let zoomed;

function showMap(id, html, hasNewBases) {
  const host = document.getElementById(id);
  if (!host) return requestAnimationFrame(() => showMap(id, html, hasNewBases));
  const holder = document.createElement("template");
  holder.innerHTML = html;
  const [fresh, old] = [holder.content.querySelector("figure"), host.querySelector("figure")];
  if (!fresh) return host.replaceChildren();
  const tick = (figure, label) => figure?.querySelector(`label.${label.className} input`);
  for (const label of fresh.querySelectorAll("label")) {
    // A micrograph that has just been added is what the user wants to see.
    const checked = tick(old, label)?.checked ?? (label.matches(".for-overlay") || undefined);
    if (checked !== undefined) label.control.checked = checked;
  }
  if (!fresh.querySelector(".tabs :checked")) fresh.querySelector(".tabs input")?.click();
  if (hasNewBases || !old) {
    const [was, is] = [old, fresh].map((one) => one?.querySelector(".map").dataset.geometry);
    const view = was === is && zoomed.view;
    host.replaceChildren(fresh);
    zoomed = zoomable(fresh.querySelector(".map"));
    if (view) zoomed.restore(view);
    takeClicks(fresh.querySelector(".map"));
  } else {
    const [[points, grid], [, newGrid]] = [old, fresh].map((one) => one.querySelectorAll(".stage"));
    points.querySelectorAll("[class*=layer-]").forEach((layer) => layer.remove());
    points.append(...fresh.querySelectorAll(".stage > img[class*=layer-]"));
    grid.replaceChildren(...newGrid.children);
    for (const part of [".switches", "figcaption"]) old.querySelector(part).replaceWith(fresh.querySelector(part));
  }
  const figure = host.querySelector("figure");
  const redraw = () => figure.dispatchEvent(new Event("change"));
  Promise.allSettled([...figure.querySelectorAll("img")].map((image) => image.decode())).then(redraw);
}

// Carbides are better judged without seeing KAM.
function layerFor(step) {
  const names = { CARBIDES: ["overlay", "quality_map", "phase_map"], GRID: ["map"] }[step] ?? [];
  names.map((name) => document.querySelector(`.view .tabs .for-${name}`)).find(Boolean)?.click();
}

function takeClicks(map) {
  const [DRAG_PX, REACH_PX] = [4, 8];
  let start;
  map.addEventListener("pointerdown", (event) => (start = event));
  map.addEventListener("click", (event) => {
    const moved = Math.hypot(event.clientX - start.clientX, event.clientY - start.clientY);
    if (moved > DRAG_PX || event.detail > 1 || !map.closest("[data-step=carbides]")) return;
    emitEvent("map_click", ...zoomed.placeOnMap(event), REACH_PX / map.clientWidth / zoomed.view.zoom);
  });
}

// Where a click corrects, a double click must not zoom as well.
addEventListener("dblclick", (event) => event.target.closest("[data-step=carbides] .map") && event.stopPropagation(), true);
addEventListener("keydown", (event) => {
  const isTyping = event.target.matches("input[type=text], input[type=number]");
  if ((event.ctrlKey || event.metaKey) && event.key === "z" && !isTyping) emitEvent("undo");
});
// A file that misses its drop zone must not replace the page.
for (const name of ["dragover", "drop"]) addEventListener(name, (event) => event.preventDefault());
